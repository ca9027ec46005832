from solver.model.score import score
from tests.model.test_audit import plan_with


def test_a_slot_is_idle_before_its_users_release_and_after_its_last_bit():
    """The schedule is 0, 1, 2, 1, 0, 2, 0, 0 in slots of 2 s, and any one slot carries a user's whole task."""
    late = {"users.2.release_s": 9}
    assert score(plan_with(late | {"deadline_model": "timeline"})).idle_slots.nonzero()[0].tolist() == [2, 3, 4, 6, 7]
    assert not score(plan_with(late)).idle_slots.any()
