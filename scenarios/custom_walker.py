"""Change one rule: the dead reappear anywhere, not beside their own kind. The border is gone."""

from fiedler_abm import FiedlerModel, Walker
from fiedler_abm.theory import exact_spectrum


class Drifter(Walker):
    def relocate(self) -> None:
        nodes = self.model.nodes
        self.model.grid.move_agent(self, nodes[self.model.rng.integers(len(nodes))])


exact = exact_spectrum("karate").vectors[0]
for rules in (Walker, Drifter):
    model = FiedlerModel("karate", walker=rules, estimator="paper", rng=1)
    model.advance(100)
    print(f"{rules.__name__}: cosine {abs(model.estimate().vector @ exact):.2f}")
