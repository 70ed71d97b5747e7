"""The routes that tell of the pretrained weights, and download them."""

from chaincut_server.live.weights import WeightsState
from chaincut_server.web.routing import Context, api_router

router = api_router("server")


@router.get("/weights")
async def read_weights(workspace: Context) -> WeightsState:
    """Whether the weights for deep features are there, and how far their download is."""
    return workspace.weights.describe()


@router.post("/weights", status_code=202)
async def download_weights(workspace: Context) -> WeightsState:
    """Start the download from the publisher. A file that is there and sound is kept."""
    workspace.weights.start_download()
    return workspace.weights.describe()
