import pytest

from symact import prove
from tests.trust.textbook_claims import CLAIMS


@pytest.mark.parametrize("name", CLAIMS)
def test_textbook_claim_is_proved(name):
    lhs, rhs, assume = CLAIMS[name]
    proof = prove(lhs, rhs, assume=assume)
    assert str(proof.status) == "proved", proof
