"""From a problem to constraints that all have a gate in the library."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

from encoders.hardware.constraints import MAX_WIDTH, Constraint, Netlist
from encoders.hardware.library import GateLibrary
from encoders.hardware.mapping import map_to_gates, simplify
from encoders.hardware.recognition import qubit_cost, recognise
from encoders.hardware.tables import clause_table
from encoders.problems.circuit import FALSE, TRUE, Circuit
from encoders.problems.clauses import Clauses
from encoders.problems.cnf import Cnf
from encoders.problems.wcnf import Wcnf

Problem = Cnf | Wcnf | Circuit

_DIFFER = (1, 0, 0, 1)
_AGREE = (0, 1, 1, 0)


def lower(problem: Problem, library: GateLibrary, pins: Mapping[str, bool]) -> Netlist:
    """`pins` sets variables, inputs or outputs by name."""
    if isinstance(problem, Circuit):
        # Fewer AND gates can mean more qubits, where rewriting breaks up adders.
        forms = [_from_circuit(form, library) for form in (simplify(problem), problem)]
    else:
        forms = [_from_clauses(problem, library)]
    netlists = [_to_gates(netlist, library, pins) for netlist in forms]
    return min(netlists, key=lambda netlist: _qubits(netlist, library))


def _to_gates(netlist: Netlist, library: GateLibrary, pins: Mapping[str, bool]) -> Netlist:
    names = netlist.names
    netlist.add(Constraint.clause([names[n] if pins[n] else -names[n]]) for n in pins)
    netlist.propagate()
    recognise(netlist, library)
    constraints, netlist.constraints = netlist.constraints, []
    for constraint in constraints:
        if library.find(constraint.table, constraint.soft):
            netlist.add([constraint])
        else:  # Only a clause can be left without a gate.
            width = _widest_clause(library, constraint.soft)
            netlist.add(netlist.split_clause(constraint.as_clause(), constraint.weight, width))
    return netlist


def _qubits(netlist: Netlist, library: GateLibrary) -> int:
    return sum(qubit_cost(library, c.table, c.soft) or 0 for c in netlist.constraints)


def _widest_clause(library: GateLibrary, soft: bool) -> int:
    return max(k for k in range(1, MAX_WIDTH + 1) if library.find(clause_table(k), soft))


def _from_clauses(problem: Cnf | Wcnf, library: GateLibrary) -> Netlist:
    count = problem.num_variables
    netlist = Netlist(count, {str(variable): variable for variable in range(1, count + 1)})

    def add(clauses: Clauses, weights: Iterable[int | None]) -> None:
        tidy, tautologies = clauses.tidied()
        for clause, tautology, weight in zip(tidy, tautologies, weights, strict=True):
            if not tautology and weight != 0:
                short = len(clause) <= MAX_WIDTH
                width = MAX_WIDTH if short else _widest_clause(library, weight is not None)
                netlist.add(netlist.split_clause(clause, weight, width))

    hard = problem.hard if isinstance(problem, Wcnf) else problem.clauses
    add(hard, [None] * len(hard))
    if isinstance(problem, Wcnf):
        add(problem.soft, problem.weights.tolist())
    return netlist


def _from_circuit(circuit: Circuit, library: GateLibrary) -> Netlist:
    """Each named output gets a variable that is true when the output is."""
    names = {name: node for node, name in enumerate(circuit.inputs, 1)}
    netlist = Netlist(len(names) + len(circuit.gates), names)
    constraints, taken, inverted = map_to_gates(circuit, library), set(names.values()), set()
    if circuit.required > TRUE:
        node, negated = divmod(circuit.required, 2)
        constraints.append(Constraint.clause([-node if negated else node]))
    netlist.contradictory = circuit.required == FALSE
    for name, literal in circuit.outputs.items():
        node, negated = divmod(literal, 2)
        if name in names:  # an input that is also listed as an output
            continue
        if node and node not in taken:
            taken.add(node)
            names[name] = node
            if negated:
                inverted.add(node)
            continue
        copy = names[name] = netlist.new_variable()
        if node:
            constraints.append(Constraint((node, copy), _DIFFER if negated else _AGREE))
        else:
            constraints.append(Constraint.clause([copy if negated else -copy]))
    for constraint in constraints:
        mask = sum(1 << i for i, v in enumerate(constraint.variables) if v in inverted)
        table = tuple(constraint.table[x ^ mask] for x in range(len(constraint.table)))
        netlist.add([replace(constraint, table=table)])
    return netlist
