"""spinsat generate. Every module here adds the families of its own `app`."""

import pkgutil
from importlib import import_module

import typer

app = typer.Typer(help="Write a seeded instance of a problem family.", no_args_is_help=True)
for _module in pkgutil.iter_modules(__path__):
    app.add_typer(import_module(f"{__name__}.{_module.name}").app)
