"""Crawl a graph that is never written down: words that differ by one letter."""

from fiedler_abm import crawl

WORDS = """
cold cord card ward warm word worm wore core care bold gold hold told bolt colt
ware wart cart dart dare bare bore born corn worn warn barn mold molt fold sold
"""


def neighbors(word: str) -> list[str]:
    """Stands in for a web API: it answers for one node at a time."""
    return [w for w in WORDS.split() if sum(a != b for a, b in zip(word, w, strict=True)) == 1]


result = crawl(neighbors, ["cold"], budget=100, seed=1)
print(f"Asked about {result.queries} words; {len(result.frontier)} more were heard of.")
for side in (1, -1):
    print(
        sorted(str(word) for word, s in zip(result.nodes, result.sides, strict=True) if s == side)
    )
