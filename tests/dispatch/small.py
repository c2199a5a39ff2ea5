"""Ways to write small shifts, and random ones."""

import railnet
from tests.mover import Mover, random_yard
from tests.repositioning.crowded import apart
from tests.yards import build

UNIT = railnet.Speeds(1, 1, 0)


def tables(engines, cuts, jobs, **columns):
    """Rows are parted by semicolons: "E lead+@0 10 [home]", "C a+@50 100" and "J C b"."""

    def rows(text, *header):
        found = [dict(zip(header, row.split(), strict=False)) for row in text.split(";") if row]
        return [row | {"length": float(row["length"])} if "length" in row else row for row in found]

    listed = rows(jobs, "job", "cut", "to")
    return {
        "engines": rows(engines, "engine", "position", "length", "home"),
        "cuts": rows(cuts, "cut", "position", "length"),
        "jobs": [job | {k: v[at] for k, v in columns.items()} for at, job in enumerate(listed)],
    }


def dispatch(yard, problem, **options):
    usual = {"speeds": UNIT, "coupling_time": 0, "iterations": 5}
    return railnet.dispatch(yard, problem, **usual | options)


def actions(plan, engine="E"):
    return [row["action"] for row in plan.tables["switch_lists"] if row["engine"] == engine]


def fan(tracks="abcd", lead=300):
    """Dead-end tracks of 400 m on one ladder."""
    parts, passages, behind = [f"lead W S0 {lead}"], {}, "lead"
    for at, id in enumerate(tracks[:-1]):
        onward = f"l{at}" if at < len(tracks) - 2 else tracks[-1]
        parts += [f"{id} S{at} {id.upper()} 400"]
        parts += [f"{onward} S{at} S{at + 1} {400 if onward == tracks[-1] else 20}"]
        passages[f"S{at}"], behind = f"{behind} {id}, {behind} {onward}", onward
    return build("; ".join(parts), passages, **{id: {"clearance": (30, 0)} for id in tracks})


def both_ways(loop=200):
    """A loop between two stubs that face each other, each with a neck beside it."""
    return build(
        f"w1 A P 200; w2 B P 200; west P Q 50; up Q R {loop}; down Q R {loop}; east R T 50; "
        "e1 T C 200; e2 T D 200",
        {
            "P": "west w1, west w2",
            "Q": "west up, west down",
            "R": "east up, east down",
            "T": "east e1, east e2",
        },
    )


def draw(rng, engines, jobs, **shape):
    """A random yard with a shift that is not refused, though its jobs may be impossible."""
    while True:
        yard = random_yard(rng, **{"longest": 8, "most_nodes": 7} | shape)
        mover, bodies, cuts = Mover(yard), [], rng.randint(max(1, jobs - 1), jobs + 1)
        for _ in range(60):
            body = mover.random_body(rng, 1 if len(bodies) < engines else rng.randint(1, 3))
            if body and len(bodies) < engines + cuts and all(apart(body, each) for each in bodies):
                bodies.append(body)
        if len(bodies) < engines + cuts:
            continue
        rows = [{"position": mover.text(body), "length": len(body[0])} for body in bodies]
        problem = {
            "engines": [
                row | {"engine": f"E{n}", "home": rng.choice([None, row["position"]])}
                for n, row in enumerate(rows[:engines])
            ],
            "cuts": [row | {"cut": f"C{n}"} for n, row in enumerate(rows[engines:])],
            "jobs": [],
        }
        for number in range(jobs):
            cut, track = problem["cuts"][number % cuts], rng.choice(yard["tracks"])["id"]
            exact = mover.random_body(rng, cut["length"])
            to = mover.text(exact) if exact and rng.random() < 0.5 else track
            to = f"C{(number + 1) % cuts}" if cuts > 1 and rng.random() < 0.1 else to
            times = {"ready": rng.choice([0, 0, 15]), "due": rng.choice([None, None, 30])}
            problem["jobs"].append({"job": f"J{number}", "cut": cut["cut"], "to": to, **times})
        return railnet.load(yard), problem
