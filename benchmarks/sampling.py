"""`rare-event` and `monte-carlo` to a half-width of 1% on the dodecahedron, after a warm-up."""

import networkx as nx

import relrun

SECONDS = 5


def main() -> None:
    print(f"{'q':>6} {'Method':12} {'Samples':>12} {'Seconds':>8} {'Half-width':>11} {'True error':>11}")
    for q in (1e-1, 1e-2, 1e-6, 1e-12):
        model = relrun.load(nx.dodecahedral_graph(), q=q, terminals=[0, 15])
        exact = relrun.solve(model).unreliability or 0
        for method in ("rare-event", "monte-carlo"):
            relrun.solve(model, method, options={"samples": 100})
            result = relrun.solve(model, method, seed=1, time_limit=SECONDS)
            (low, high), value = result.unreliability_bounds or (0, 1), result.unreliability or 0
            width = (high - low) / 2 / value if value else 1
            errors = f"{width:11.2%} {abs(value / exact - 1):11.2%}" if value else f"{'no failure seen':>23}"
            is_target = (method, q) == ("rare-event", 1e-6)
            verdict = f"  [1% in {SECONDS} s: {'met' if width <= 0.01 else 'MISSED'}]" if is_target else ""
            print(
                f"{q:6g} {method:12} {result.details['samples']:12,} {result.seconds:8.2f} {errors}{verdict}"
            )


if __name__ == "__main__":
    main()
