"""The one entry to the checker."""

from encoders.problems.qsat import Qsat
from encoders.qsat_proofs.certificates import Certificate, Cover, Promise, Roots, Witness
from encoders.qsat_proofs.cover import check_cover
from encoders.qsat_proofs.roots import check_roots
from encoders.qsat_proofs.witness import check_promise, check_witness


def check_certificate(instance: Qsat, certificate: Certificate) -> str:
    """Say what was proved, or raise WrongAnswerError."""
    match certificate:
        case Witness():
            return check_witness(instance, certificate)
        case Promise():
            return check_promise(instance, certificate)
        case Roots():
            return check_roots(instance, certificate)
        case Cover():
            return check_cover(instance, certificate)
