"""What a reader must accept before the figures mean anything, in plain words."""

import math
from collections.abc import Iterator

from fempeds.building.fds import VISIBILITY_FACTOR
from fempeds.plans.names import listed
from fempeds.reports.inputs import format_value
from fempeds.results.summary import Summary
from fempeds.scenario import Crowd, Distribution, Door, Exit, Model, Scenario, Smoke, Source
from fempeds.scenario.crowds import area_each, by_room
from fempeds.scenario.places import Opening, schedule_of
from fempeds.scenario.resolved import resolve, written_out

ROUTES = {
    "nearest": "Everybody knows the plan and keeps to the nearest exit, however long its queue.",
    "quickest": "Everybody knows the plan and takes the way that is quickest as the queues stand.",
    "laplace": "People follow the harmonic potential of the paper, which is not the shortest way.",
}
_LAWS = {
    "weidmann": "Weidmann's law",
    "sfpe": "the SFPE's law",
    "greenshields": "Greenshields' law",
    "sigmoid": "a law fitted to experiments",
}
_PROFILES = {
    "under_30": "the IMO's passengers under 30",
    "30_to_50": "the IMO's passengers of 30 to 50",
    "over_50": "the IMO's passengers over 50",
    "impaired": "the IMO's passengers with impaired mobility",
    "imo_passengers": "the IMO's mix of passengers",
}
_MOST_ROOMS = 12
# The keys of the model that have a sentence of their own.
_TOLD = {"routing", "speed", "speed_law", "max_density", "max_flow", "boundary_layer"}


def assumptions(scenario: Scenario, summary: Summary, *, routing: bool = True) -> Iterator[str]:
    """Those of the model. An assessment tells of its `routing` itself."""
    model, crowds, on_floor = resolve(scenario.model), scenario.crowds, bool(summary.mesh.cells)
    yield (
        "People are individual agents, and one run is one draw of chance."
        if summary.agents
        else "The crowd is a density that flows over the floor, so counts of people are not whole."
    ) + " The model is that of Cristiani, Piccoli and Tosin."
    if routing and on_floor and not all(crowd.direction for crowd in crowds):
        yield ROUTES[model.routing]
    if math.isinf(model.max_density):
        yield "Nothing limits the density, so the figures do not hold for a real evacuation."
    else:
        flow = (
            ""
            if math.isinf(model.max_flow)
            else f", and an opening passes {model.max_flow:.8g} persons/(m·s) at most"
        )
        law = _LAWS.get(str(model.speed_law), "a law of the user's own")
        slowing = f", and slow down in a crowd by {law}" * (model.speed_law != "none")
        yield (
            f"Unless a crowd has its own speed, people walk freely at {model.speed:.8g} m/s"
            f"{slowing}. The crowd never exceeds {model.max_density:.8g} persons/m²{flow}."
        )
    if layer := model.boundary_layer:
        yield f"Each side of an opening loses {layer:.8g} m of its width."
    elif on_floor and math.isfinite(model.max_flow):
        yield "The whole clear width of an opening counts, with no boundary layer taken off."
    if on_floor:
        usual = dict(written_out(Model(preset=scenario.model.preset)))
        if changed := [
            f"{key.replace('_', ' ')} {format_value(value, f'model.{key}')}"
            for key, value in written_out(scenario.model)
            if value != usual[key] and key not in _TOLD
        ]:
            yield f"The model departs from its usual values: {'; '.join(changed)}."
        if summary.stairs:
            yield (
                "Unless a stair or a crowd has its own, people take stairs at Fruin's speeds, "
                "0.65 m/s down and 0.5 m/s up, and a stair passes 1.01 persons/(m·s) at most."
            )
        yield from _smoke(scenario, summary)


def left_out(scenario: Scenario) -> str:
    """What the times do not count."""
    delayed = [crowd for crowd in scenario.crowds if crowd.delay]
    if not delayed:
        return (
            "Everybody sets off at once: no time for detection, alarm or response is counted, "
            "and it must be added."
        )
    others = [crowd.name for crowd in scenario.crowds if not crowd.delay]
    return (
        "Times include each crowd's delay before it moves, and no other time for detection or "
        "alarm." + f" There is no delay for {listed(others)}." * bool(others)
    )


def _smoke(scenario: Scenario, summary: Summary) -> Iterator[str]:
    if (smoke := summary.smoke) is None:
        yield "Smoke, fire, falls and the pressure in a crush are not modelled."
        return
    given = scenario.smoke or Smoke()
    shun = " They know where all of it is, and avoid it where they can." * (given.avoidance > 1)
    yield f"Smoke slows people by Frantzich and Nilsson's law.{shun} Nobody is overcome by it."
    yield (
        f"A place is untenable from a visibility of {smoke.visibility:g} m or a temperature of "
        f"{smoke.temperature:g} °C. "
    ) + (
        "Smoke is only where a zone puts it, and the air elsewhere is taken as clear."
        if smoke.end is None
        else f"The fire's data are read about {given.height:g} m above the floor. They start at "
        f"time 0, end at {smoke.end:g} s and cover {smoke.covered:.0%} of the floor."
    )
    yield "Toxic dose, radiation, falls and the pressure in a crush are not modelled."


def _value(value: float | Distribution, unit: str) -> str:
    if not isinstance(value, Distribution):
        return f"{value:g} {unit}"
    if value.distribution == "uniform":
        return f"{value.low:g} to {value.high:g} {unit}, evenly spread"
    bounds = [f", {w} {v:g}" for w, v in (("at least", value.low), ("at most", value.high)) if v]
    kind = value.distribution.replace("logn", "log-n")
    return f"{value.mean:g} {unit} on average ({kind}, deviation {value.sd:g}{''.join(bounds)})"


def crowd_in_words(crowd: Crowd) -> str:
    """Where a crowd starts, and how it moves."""
    where = "over all the floor that reaches an exit"
    if by_room(crowd):
        given = f"the schedule {crowd.schedule.name}" if crowd.schedule else "the plan's file"
        among = f", among {listed(crowd.rooms, _MOST_ROOMS)}" * bool(crowd.rooms)
        where = f"in each room as {given} says{among}"
    elif crowd.rooms:
        where = f"in the rooms whose name or use is {listed(crowd.rooms, _MOST_ROOMS)}"
    elif crowd.area is not None or crowd.positions or crowd.box:
        where = "at given points" if crowd.positions else "in an area drawn for them"
    where += f" on {listed(crowd.storey)}" * bool(crowd.storey)
    if each := area_each(crowd):
        where += f", with {each:.3g} m² each" + " where it gives no figure" * by_room(crowd)
        where += f" (the International Building Code's factor for '{crowd.use}')" * bool(crowd.use)
    elif isinstance(crowd.density, float):
        where += f", at {crowd.density:g} persons/m²"
    parts = ["None is there at the start" if crowd.people == 0 else f"They start {where}"]
    parts.append(f"They set off after {_value(crowd.delay, 's')}" if crowd.delay else "No delay")
    if crowd.speed is not None:
        parts.append(f"They walk at {_value(crowd.speed, 'm/s')}")
    if crowd.profile:
        parts.append(f"They move like {_PROFILES[crowd.profile]}")
    if crowd.waypoints:
        parts.append(f"They first visit {listed(crowd.waypoints)}")
    if isinstance(crowd.exits, dict):
        parts.append(", ".join(f"{s:.0%} leave by '{name}'" for name, s in crowd.exits.items()))
    elif crowd.exits:
        parts.append(f"They leave by {listed(crowd.exits)}")
    return ". ".join(parts) + "."


def provisions(scenario: Scenario) -> Iterator[str]:
    """What the scenario says of the building, beyond its plan."""
    for source in scenario.sources:
        yield _source(source)
    for way in (*scenario.exits, *scenario.doors):
        if rules := list(_rules(way)):
            yield f"{type(way).__name__} '{way.name}' {', and '.join(rules)}."
    for stair in scenario.stairs:
        given = {"m/s up": stair.speed_up, "m/s down": stair.speed_down}
        given["persons/(m·s) at most"] = stair.capacity
        rules = [f"runs {stair.direction}"] * bool(stair.direction)
        if rules := rules + [f"allows {v:g} {unit}" for unit, v in given.items() if v]:
            yield f"The {stair.kind} '{stair.name}' {', and '.join(rules)}."
    for zone in scenario.zones:
        rules = [f"people walk at {zone.speed_factor:.0%} of their speed"] * (zone.speed_factor < 1)
        rules += [f"they shun a metre like {zone.avoidance:g} elsewhere"] * (zone.avoidance > 1)
        if zone.extinction:
            rules.append(
                f"smoke cuts the visibility to {VISIBILITY_FACTOR / zone.extinction:.3g} m"
            )
        when = f" from {zone.start:g} s" if zone.start else ""
        when += f" until {zone.end:g} s" if zone.end else ""
        if rules:
            yield f"In the zone '{zone.name}'{when}, {', and '.join(rules)}."
    for stop in scenario.waypoints:
        if stop.wait:
            places = f", and {stop.capacity:g} can at once" if stop.capacity else ""
            yield f"At '{stop.name}' each person stays for {_value(stop.wait, 's')}{places}."
    if blocks := tuple(obstacle.name for obstacle in scenario.obstacles if obstacle.present):
        yield f"These obstacles are added to the plan: {listed(blocks)}."
    if gone := [demolition.name for demolition in scenario.demolitions]:
        yield f"These parts of the plan's walls are taken away: {listed(gone)}."
    plans = [plan for plan in (scenario.plan, *(s.plan for s in scenario.storeys)) if plan]
    if fixes := [fix.kind for plan in plans for fix in plan.fixes]:
        accepted = fixes.count("accept")
        yield (
            f"Corrections by hand to the plan as it was read: {len(fixes) - accepted}. "
            f"Doubts about it that were accepted as they stood: {accepted}."
        )
    if any(plan.assume_doors for plan in plans):
        yield "A room that is drawn with no door is given one."
    if scenario.time.end:
        yield f"A run is stopped after {scenario.time.end:g} s."


def _source(source: Source) -> str:
    if source.journeys:
        return f"People come in at '{source.name}' by a table of journeys, each to its own exit."
    if source.rate is None:
        return f"People come in at '{source.name}' by a timetable."
    text = f"People come in at '{source.name}', {source.rate:g} a second, from {source.start:g} s"
    text += f" to {source.end:g} s" if source.end else ""
    text += f", for {source.pulse:g} s in every {source.period:g}" if source.period else ""
    return text + (f", until {source.people:,g} have come." if source.people else ".")


def _rules(way: Opening) -> Iterator[str]:
    if changes := [f"{'opens' if opens else 'shuts'} at {t:g} s" for t, opens in schedule_of(way)]:
        yield ", ".join(changes[:20]) + ", and so on" * bool(changes[20:])
    if way.flow:
        yield f"passes a measured {way.flow:g} persons/s"
    if way.rate:
        yield f"passes {way.rate:g} persons/s at most"
    if isinstance(way, Exit) and way.capacity:
        yield f"takes {way.capacity:,g} people each time that it opens"
    if isinstance(way, Door) and way.direction:
        yield "lets people through one way only"
