import pytest
from matlab_files import WRITERS


@pytest.fixture(params=WRITERS)
def matlab(request, tmp_path):
    def save(**variables):
        WRITERS[request.param](tmp_path / "survey.mat", variables)
        return tmp_path / "survey.mat"

    return save
