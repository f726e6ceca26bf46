"""The paper's two graphs, fetched from their publishers on first use."""

import logging
import os
import tempfile
from pathlib import Path
from typing import NamedTuple

from fiedler_abm.errors import InputError
from fiedler_abm.graphs.network import Network
from fiedler_abm.graphs.readers import read_network

log = logging.getLogger(__name__)


class Dataset(NamedTuple):
    about: str
    file: str
    urls: tuple[str, ...]
    digest: str  # of the graph, not of the bytes: archives get repacked and line ends change


DATASETS = {
    "dolphins": Dataset(
        "Bottlenose dolphins of Doubtful Sound (Lusseau et al. 2003), 62 nodes",
        "dolphins.gml",
        (
            "https://websites.umich.edu/~mejn/netdata/dolphins.zip",
            "https://public.websites.umich.edu/~mejn/netdata/dolphins.zip",
        ),
        "2979b3a44304ef0dfbf77555f5463c6ec84aa195240056e809d6bd8ddc468361",
    ),
    "facebook": Dataset(
        "SNAP ego-Facebook (McAuley and Leskovec 2012), 4,039 nodes",
        "facebook_combined.txt",
        ("https://snap.stanford.edu/data/facebook_combined.txt.gz",),
        "91ab5c2bc38fc2c3a8566679c21c4643880470c6ef6d84a8ab15b6f800d4c53f",
    ),
}


def cache_folder() -> Path:
    import pooch

    return Path(pooch.os_cache("fiedler-abm"))


def local_copy(name: str) -> Path | None:
    """Return the data set's file if this machine has it, unpacked or as it was published."""
    dataset = DATASETS[name]
    own = os.environ.get("FIEDLER_ABM_DATA")
    for folder in (Path(own) if own else None, cache_folder()):
        for file in (dataset.file, _archive_name(dataset)):
            if folder and (folder / file).is_file():
                return folder / file
    return None


def dataset_network(name: str) -> Network:
    """Read a data set, after downloading it if need be."""
    path = local_copy(name)
    if path is None:
        return _download(name)
    network = read_network(path)
    if network.digest() != DATASETS[name].digest:
        raise InputError(
            f"{path} is not the published {name} graph. Delete or replace it, "
            "or give its path instead of the name to use it as it is."
        )
    return network


def _download(name: str) -> Network:
    import pooch

    dataset, cache = DATASETS[name], cache_folder()
    for url in dataset.urls:
        log.info("Downloading %s from %s", name, url)
        try:
            cache.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=cache) as folder:
                file = Path(folder, _archive_name(dataset))
                pooch.HTTPDownloader(timeout=20)(url, str(file), None)
                network = read_network(file)
                if network.digest() == dataset.digest:
                    file.replace(cache / file.name)
                    return network
            cause = "the file there is not the published graph"
        except InputError:
            cause = "the file there is not a graph"
        except OSError as error:  # the errors of `requests` are among these
            cause = error.strerror or "no connection, or the server refused"
    raise InputError(
        f"Cannot download {name}: {cause}. Get {dataset.urls[0]} and put it, or the "
        f"{dataset.file} inside it, in {cache} or in a folder named by FIEDLER_ABM_DATA."
    )


def _archive_name(dataset: Dataset) -> str:
    return dataset.urls[0].rpartition("/")[2]
