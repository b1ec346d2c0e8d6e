import pytest

from ite_ros.adaptation import Trial


@pytest.mark.parametrize(("measured", "words"), [(0.16, "0.160 m/s or more"), (0.15, "0.150 m/s")])
def test_a_score_at_the_cap_is_described_as_a_lower_bound(measured, words):
    trial = Trial(1, 7, (0.5,), 0.159, measured)
    assert trial.describe("m/s", cap=0.16).endswith(f"measured {words}")
    assert trial.describe("m/s").endswith(f"measured {measured:.3f} m/s")
