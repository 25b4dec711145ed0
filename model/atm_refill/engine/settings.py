"""Every figure that tunes the search. None of them can make a plan invalid.

Work is counted in paths, nodes and moves, never in seconds, so that runs repeat exactly.
`python -m benchmarks.sweep --tuning name=value` shows what a change does.
"""

from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class RoutingTuning:
    # Tours
    neighbours: int = 60  # kept for each ATM
    usual_neighbours: int = 6  # a usual leg is the mean of those to so many
    most_slots: int = 2_000_000  # over all tours
    levels_a_load: int = 100  # an amount can follow the room in a vehicle to this part of it ...
    most_levels: int = 200  # ... with up to so many extra levels a day
    paths_to_place: int = 12  # tried for the security gap

    # Moves
    stint: int = 400  # moves between two looks at the clock
    replanning: float = 0.65  # the share of moves that plan ATMs anew
    most_removed: int = 12  # ATMs in one move ...
    longest_ruin: int = 40  # ... or in one that takes out a whole tour

    # Fines. A visit's worth is a usual leg's cost, and a share of its own.
    own_share: float = 0.3
    review: int = 20  # moves between two changes of the fines ...
    atms_a_review: int = 20  # ... and one more for so many ATMs
    fine_step: float = 0.1
    valid_share: float = 0.3  # each limit is kept this much of the time ...
    ending: float = 0.85  # ... and from this far into a run ...
    last_valid_share: float = 0.6  # ... this much
    least_fine: float = 0.02  # of a visit's worth
    strictness: float = 1e4  # a fine that is never worth paying
    moves_to_roam: int = 30  # an ATM; a run with fewer starts with higher fines
    last_stints: int = 10  # more, while a run has no valid plan

    # A run. Temperatures are in visits' worth.
    heat: float = 1.5
    high_heat: float = 4.0
    reheats: tuple[float, float] = (1.0, 0.4)  # for the best two of a round's scouts
    lone_heat: float = 2.0  # for a long run from nothing
    last_heat: float = 0.02
    last_free_heat: float = 0.001  # where driving costs nothing, and ...
    guidance: float = 3.0  # ... a usual leg counts for so many times the temperature
    phasing: float = 0.5  # of a run, after which vehicles cost what they do
    thrift: float = 2.5

    # The rounds
    first_moves_an_atm: int = 60
    first_moves: tuple[int, int] = (2_000, 6_000)  # the fewest and the most
    large_town: int = 300  # ATMs; beyond this, the first plan comes from a single run
    moves_an_atm: int = 500  # in the first round ...
    fewest_moves: int = 8_000
    growth: int = 2  # ... and so many times more in each that follows
    scouting: float = 0.5  # of a round's moves
    scout_moves_an_atm: int = 100  # at least
    fewest_scouts: int = 4  # with moves for fewer, a long run starts from nothing instead
    most_scouts: int = 6  # for each thread
    least_gain: float = 0.001  # a round must gain this part of the value ...
    idle_rounds: int = 2  # ... or be one of these last ones
    agreement: float = 1e-4  # it also ends when its long runs end this close to the best
    fewest_rounds: int = 3
    most_rounds: int = 10
    last_round: float = 2.0  # with less time than for so many, the next takes all that is left

    # Visits that are given
    moves_a_visit: int = 60
    tries: int = 2
    tour_heats: tuple[float, float] = (0.5, 0.005)  # the first and the last, in usual legs
    legs_a_vehicle: float = 10.0  # what sending one more out counts for
    tiny_town: int = 8  # ATMs; up to here the solver routes forced visits that annealing cannot
    most_amounts: int = 1_000  # visits; up to here the solver makes the final choice of amounts

    # The bound
    bound_gap: float = 0.005  # the target for the week without routes, if driving has a cost
    toll_rounds: int = 200
    toll_work: float = 4e8  # at most, in steps of the walks
    fewest_toll_rounds: int = 10

    # Shares of the time that is left
    bound_share: float = 0.3
    annealing_share: float = 0.97
    shortening_share: float = 0.1

    @property
    def for_a_shortfall(self) -> "RoutingTuning":
        """Cash short falls by small steps, so long and cool runs do best."""
        return replace(self, scouting=0.0, own_share=0.1, guidance=1.0)

    @property
    def for_a_cure(self) -> "RoutingTuning":
        return replace(self, moves_an_atm=0, most_rounds=1)


@dataclass(frozen=True)
class Tuning:
    seed: int = 0

    # One ATM's graph
    block: int = 1_500  # ATMs whose levels are laid out together
    most_levels: int = 250  # a day; beyond this the bound comes from a relaxed problem
    most_steps: int = 4  # more kinds of step reach nearly every level anyway
    paths_to_prove: int = 300  # tried for the security gap, before a weaker bound must do
    paths_to_place: int = 40  # the same when annealing, which needs no bound

    # The master
    lone_atms: int = 160  # up to here each ATM has columns of its own, and visits are branched on
    groups: int = 60  # of ATMs, in a larger week
    columns_a_row: int = 8  # kept in the linear programme
    most_rounds: int = 300  # of pricing, at one node
    precision: float = 0.1  # of the target gap; smaller differences are not worth any work
    haste: float = 0.3  # of the way to the cutoff; this near, a node that will be split is solved
    overflow_price: float = 3e4  # where the dearest thing in a plan costs 100
    highest_overflow_price: float = 1e7

    # The trees
    few_vehicles: int = 8  # up to here, and ...
    few_vehicle_days: int = 100  # ... here, a second tree has rows for each vehicle-day
    nearly: float = 2.0  # target gaps; this close, the first tree has another turn before that
    splits_to_try: int = 6  # at a node, of those that are not yet known
    trials_to_trust: int = 2  # after which a count's pseudo-costs stand in for trying
    first_lead_nodes: int = 200
    long_span: int = 16  # days; beyond this, the first lead is searched a window at a time
    window: int = 8  # days
    window_passes: int = 2

    # The rounds. The work is 1 in the first, and doubles.
    nodes: int = 40  # for a work of 1
    moves: int = 2_000  # ... and moves of annealing
    moves_an_atm: int = 2  # more, in a large week
    patience: int = 8  # from this work on, a round must gain ...
    least_gain: float = 0.05  # ... this part of the gap ...
    idle_rounds: int = 2  # ... or be one of these last ones
    tiny_week: int = 200  # ATM-days; up to here, rounds aim at the very optimum ...
    exact_work: int = 2  # ... up to this work ...
    usual_gap: float = 0.001  # ... unless the target gap is looser than this

    # Annealing. A visit's worth is its cost and that of holding its cash for a day.
    extra_levels: int = 48  # a day, so that amounts can follow the room left in a vehicle
    most_nodes: int = 6_000_000  # with those levels, over all ATMs
    most_removed: int = 5  # ATMs in one move
    repacks: int = 6  # before each move, while a vehicle is overloaded
    heat: float = 0.05  # the first temperature, in visits' worth ...
    heated_atms: int = 50  # ... and less in proportion, in a larger week
    cooling: float = 0.08  # the last temperature, as a part of the first
    stint: int = 20  # moves between two changes of the fines
    first_fine: float = 0.3  # on top of the dual, in visits' worth
    fine_rises: float = 1.3  # after a stint that ends with its limit broken
    fine_falls: float = 0.95  # ... or kept
    least_pressure: float = 0.03  # the pressure is the floor under all fines
    atms_a_pressure: int = 3_000  # a large week starts higher, since a little waste hardly counts
    pressure_rises: float = 1.06  # after a stint without a valid plan
    pressure_falls: float = 0.8  # ... or with one
    last_stints: int = 40  # more, at any price, while there is no plan at all

    # The final choice
    last_moves: int = 800  # of annealing, which gives it plans to choose from
    plans_kept: int = 30
    options: int = 300  # schedules that may take the place of the best plan's
    options_an_atm: int = 6
    choice_nodes: int = 50

    # The whole model, by its count of possible visits
    small_week: int = 600  # up to here the solver finishes what the trees cannot
    small_week_work: float = 1.5e8  # its nodes times the square of its rows
    last_resort: int = 12_000  # the same for a target gap of 0, or an unproven shortfall
    most_visits: int = 60_000  # for `direct`; writing more takes longer than `auto` takes to solve
    trusted_units: float = 1e6  # beyond levels this high, a solver's bound is not believed

    # The stages
    shortfall_gap: float = 1e-4  # the target for the measures that come before the cost
    stage_share: float = 0.5  # of the time left, for a stage that others follow
    overtime: float = 0.3  # seconds by which laying out the graphs may pass the deadline
    forced_seconds: float = 20.0  # to find vehicles for forced visits, outside the time limit
    threads: int = 64  # depots planned at once

    routing: RoutingTuning = field(default_factory=RoutingTuning)


TUNING = Tuning()
