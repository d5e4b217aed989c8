import pytest

from symact import prove
from tests.trust.textbook_claims import CLAIMS

NOT_YET_PROVED = {"accumulated_savings", "de_moivre_term"}


@pytest.mark.parametrize("name", CLAIMS)
def test_textbook_claim_is_proved(name):
    if name in NOT_YET_PROVED:
        pytest.xfail("comes back unknown")
    lhs, rhs, assume = CLAIMS[name]
    proof = prove(lhs, rhs, assume=assume)
    assert str(proof.status) == "proved", proof
