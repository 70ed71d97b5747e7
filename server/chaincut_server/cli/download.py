"""`chaincut download`: fetches the pretrained weights."""

from argparse import Namespace

from tqdm import tqdm

from chaincut.segmentation.features.pretrained.weights import WEIGHTS, download, weights_folder
from chaincut_server.batch.messages import say


def download_weights(arguments: Namespace) -> None:
    for weights in WEIGHTS:
        # The delay keeps the bar from showing for a file that is there already.
        bar = tqdm(
            desc=weights.title,
            total=weights.size,
            unit="B",
            unit_scale=True,
            delay=1e-9,
            disable=None,
        )
        with bar:
            if download(weights, bar.update):
                bar.close()
                say(f"downloaded {weights.title}: {weights.size / 1e6:.0f} MB, {weights.licence}")
    say(f"the weights are in {weights_folder()}")
