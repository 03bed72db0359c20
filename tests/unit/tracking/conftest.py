import pytest

from support.batches import FollowedTank


@pytest.fixture
def tank_with(tmp_path):
    made = []

    def make(*sensors, **tank):
        made.append(FollowedTank(tmp_path / str(len(made)), sensors, **tank))
        return made[-1]

    yield make
    for tank in made:
        tank.db.close()
