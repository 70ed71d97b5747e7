"""The publishers' weight files: where they are kept, and how they are fetched and checked."""

import hashlib
import os
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from platformdirs import user_cache_path

from chaincut.folders import user_folder

_CHUNK_BYTES = 1 << 18
_TIMEOUT_SECONDS = 60


class Weights(NamedTuple):
    """One file on Hugging Face, at a fixed revision."""

    title: str
    repository: str
    revision: str
    sha256: str
    size: int
    licence: str = "Apache-2.0"

    @property
    def file(self) -> str:
        """Its name in the `weights_folder`."""
        return f"{self.repository.split('/')[1]}.safetensors"

    @property
    def path(self) -> Path:
        return weights_folder() / self.file

    @property
    def url(self) -> str:
        """At the hub, or at the mirror that HF_ENDPOINT names."""
        hub = os.environ.get("HF_ENDPOINT", "").rstrip("/") or "https://huggingface.co"
        return f"{hub}/{self.repository}/resolve/{self.revision}/model.safetensors"

    def check(self) -> None:
        """Raise a ValueError that says what to do, if the file is missing or not whole. Quick."""
        try:
            size = self.path.stat().st_size
        except (FileNotFoundError, NotADirectoryError):
            raise self._unusable("are not downloaded yet") from None
        except OSError as error:
            raise self._unusable(f"cannot be read ({error.strerror})") from error
        if size != self.size:
            raise self._unusable(f"are incomplete, with {size:,} bytes for {self.size:,}")

    def read(self) -> bytes:
        """The file's contents. As `check`, but this also finds damage."""
        self.check()
        try:
            contents = self.path.read_bytes()
        except OSError as error:
            raise self._unusable(f"cannot be read ({error.strerror})") from error
        if hashlib.sha256(contents).hexdigest() != self.sha256:
            raise self._unusable("are damaged")
        return contents

    def _unusable(self, why: str) -> ValueError:
        return ValueError(
            f"deep features need the weights of {self.title}, which {why}: run `chaincut download`"
            f", or set CHAINCUT_WEIGHTS to a folder that holds {self.file}"
        )


SAM = Weights(
    "SAM 2.1 tiny",
    "facebook/sam2.1-hiera-tiny",
    "de431c4043854a71d8101e17995dfe596bf101a5",
    "48c14467e5cf9e51870511feb72c89688e82dd74523142c0538b663e193ac2a7",
    155_908_064,
)
DINO = Weights(
    "DINOv2 small",
    "facebook/dinov2-small",
    "ed25f3a31f01632728cabb09d1542f84ab7b0056",
    "ae1e99fcefd534ed978cdeb8326f08030c96e28b7a81ffcbc98a857c84d14be1",
    88_249_960,
)
WEIGHTS = (SAM, DINO)


def needed_weights(mode: str, features: str) -> tuple[Weights, ...]:
    """Those that a solve needs. A saved model's mode is materials, with its own features."""
    if features != "deep":
        return ()
    return (DINO,) if mode == "materials" else (SAM,)


def weights_folder() -> Path:
    """CHAINCUT_WEIGHTS, or else a folder in the user's cache."""
    named = os.environ.get("CHAINCUT_WEIGHTS", "").strip()
    return Path(named).expanduser() if named else user_folder(user_cache_path) / "weights"


def download(weights: Weights, report: Callable[[int], object] = lambda count: None) -> bool:
    """Fetch a file, unless it is there and sound. Returns whether it was fetched.

    `report` is told how many more bytes have come. Only a whole file with the right hash takes its
    place. A failure is an OSError that names the cause.
    """
    try:
        weights.read()
    except ValueError:
        pass
    else:
        return False
    # Only this function reaches the network, and nothing calls it unasked.
    import requests

    problem = f"{weights.title} could not be downloaded from {weights.url}"
    draft, digest = weights.path.with_suffix(f".{uuid.uuid4().hex}.part"), hashlib.sha256()
    try:
        draft.parent.mkdir(parents=True, exist_ok=True)
        with requests.get(weights.url, stream=True, timeout=_TIMEOUT_SECONDS) as answer:
            answer.raise_for_status()
            with draft.open("wb") as file:
                for chunk in answer.iter_content(_CHUNK_BYTES):
                    digest.update(chunk)
                    report(file.write(chunk))
                    if file.tell() > weights.size:
                        break
        if is_sound := digest.hexdigest() == weights.sha256:
            draft.replace(weights.path)
    except requests.HTTPError as error:
        raise OSError(f"{problem}: the server answered {answer.status_code}") from error
    except requests.RequestException as error:
        raise OSError(f"{problem}: the connection failed or broke off") from error
    except OSError as error:
        raise OSError(f"{weights.path} could not be written: {error.strerror}") from error
    finally:
        with suppress(OSError):
            draft.unlink()
    if not is_sound:
        raise OSError(f"{problem}: what came has the wrong hash")
    return True
