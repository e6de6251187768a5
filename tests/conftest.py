import gc
import os
from pathlib import Path

import platformdirs
import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

SHARED_AUDIO = Path(__file__).resolve().parents[2] / "shared" / "audio"
INSTALLED_VOICE_MODEL = platformdirs.user_data_path("timbre-studio") / "models" / "voice.npz"


@pytest.fixture(scope="session")
def shared_audio():
    if not SHARED_AUDIO.is_dir():
        pytest.skip("needs the real recordings in ../shared/audio")
    return SHARED_AUDIO


@pytest.fixture
def voice_model(private_user_folders):
    """Without this fixture a test runs as for a user who has no voice model."""
    if not INSTALLED_VOICE_MODEL.is_file():
        pytest.skip("needs the voice model: timbre models install voice")
    target = platformdirs.user_data_path("timbre-studio") / "models" / "voice.npz"
    if not target.exists():
        target.parent.mkdir(parents=True, exist_ok=True)
        target.symlink_to(INSTALLED_VOICE_MODEL)
    return target


@pytest.fixture(autouse=True)
def private_user_folders(tmp_path_factory, monkeypatch):
    """No test sees the user's cache, logs or preferences, nor another test's."""
    home = tmp_path_factory.mktemp("home")
    for kind in ("CACHE", "CONFIG", "DATA", "STATE"):
        monkeypatch.setenv(f"XDG_{kind}_HOME", str(home / kind.lower()))
    monkeypatch.setattr("platformdirs.user_music_path", lambda: home / "music")
    return home


def pytest_collection_modifyitems(items):
    """The longest test starts first, so that the other core is not left waiting for it."""
    items.sort(key=lambda item: item.path.name != "test_random_use.py")


def pytest_collection_finish():
    """The modules live to the end, so no garbage collection need walk them."""
    gc.freeze()
