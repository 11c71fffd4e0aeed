"""The section-graph method (Higashiyama §3.5, figure 3-17).

The reliability is the product over the strong components of the condensed graph (equation 3-40).
Within one, GROW contracts each arc from the super source in turn, with the earlier ones deleted,
and condenses again. Equal sections are built once and shared.
"""

from functools import cache

from relrun import Network
from relrun.blocks import Recursion, unwind
from relrun.formulas import Event, Expr, ExpressionFormula, Symbols
from relrun.plugin import Job
from relrun_sat._sections import Section, Sections


def formula(network: Network, job: Job) -> ExpressionFormula:
    sections, symbols = Sections(network), Symbols()
    built: dict[Section, Expr] = {}

    @cache
    def event_of(bundle: int) -> Event[Expr]:
        return sections.bundle_event(bundle, symbols)

    def grow(section: Section) -> Recursion[Expr]:
        job.budget.poll()
        terms, deleted = [], list[Expr]()
        for bundle, rest in sections.choices(section):
            factors = [*deleted, event_of(bundle).works]
            for each in rest:
                factors.append(built.get(each) or (yield grow(each)))
            terms.append(Expr.product(factors))
            deleted.append(event_of(bundle).fails)
        built[section] = Expr.sum(terms)
        return built[section]

    first = sections.first()
    if first is None:
        return ExpressionFormula(symbols.constant(0))
    root = Expr.product([sections.all_nodes_up(symbols), *(unwind(grow(each)) for each in first)])
    job.details["sections"] = len(built)
    return ExpressionFormula(root)
