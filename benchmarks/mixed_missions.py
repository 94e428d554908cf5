"""Seeded missions that mix the features at random. Each is flyable: its formations fit, and its forces suffice."""

import numpy as np

_LAWS = ("lqr", "hlqr", "hrl", "rl")


def mission(seed: int) -> tuple[dict, dict[str, str]]:
    """A mission, and the text of each file that it names."""
    random = np.random.default_rng(seed)

    def maybe(chance=0.5):
        return random.random() < chance

    def pick(*options):
        return options[random.integers(len(options))]

    d, count, scale = pick(2, 3), int(random.integers(2, 8)), pick(0.05, 1, 1, 30)

    def vector(*entries):
        return [round(float(entry), 4) for entry in entries[:d]]

    def matrix(size):
        turn = np.linalg.qr(random.normal(size=(d, d)))[0]
        full = turn * size * random.uniform(0.6, 1.6, d) @ turn.T
        return ((full + full.T) / 2).round(6).tolist()

    def formation(x):
        shape = pick("grid", "line", "wedge", "circle", *["sphere", "cube"] * (d == 3))
        center = vector(x, random.uniform(-1, 1), random.uniform(4, 5))
        return {"shape": shape, "center": center, "heading": int(random.integers(360))}

    agents = {"count": count, "mass": [matrix(scale) for _ in range(count)]}
    agents["damping"] = [matrix(0.4 * scale) for _ in range(count)]
    if maybe(0.4):
        agents["max_force"] = 12 * scale
    spec = {"seed": seed, "dimensions": d, "agents": agents, "start": formation(0), "weights": {"effort": scale**-2}}
    spec["leaders"] = {"count": int(random.integers(1, count // 2 + 1))}
    spec["waypoints"] = [formation(x) | {"assign": "nearest", "tolerance": 0.3} for x in (5, 12)[: pick(1, 2)]]
    spec["simulation"] = pick({"step": 0.02}, {"step": 0.02, "control_period": 0.02}, {"control_period": 0.05})
    files = {}

    if maybe(0.6):
        spec["maneuver"] = {"speed": 2, "acceleration": 1.5} | pick({}, {"face": "forward"}, {"wait": 1})
        if len(spec["waypoints"]) == 2 and maybe():
            spec["waypoints"][0] = {**formation(5), "assign": "nearest", "stop": False}
    if maybe(0.25):
        files["show.csv"] = _show(count, d)
        spec["start"], spec["waypoints"][0] = {"file": "show.csv"}, {"follow": "show.csv", "tolerance": 0.3}
    if maybe():
        spec["safety"] = {"downwash": 0.4} if d == 3 and maybe() else True
    if maybe(0.4) and not files and len(spec["waypoints"]) == 2:
        del spec["waypoints"][0]
        spec["obstacles"] = [
            {"circle": {"center": [6, 0], "radius": 0.6}} | ({"height": 4} if d == 3 and maybe() else {})
        ]
    if maybe(0.3):
        spec["arena"] = {"polygon": [[-8, -8], [20, -8], [20, 8], [-8, 8]]} | ({"ceiling": 9} if d == 3 else {})
    if maybe(0.7):
        wind = {"type": pick("constant", "sine", "gust"), "amplitude": vector(*random.normal(0, 0.02 * scale, 3))}
        spec["disturbances"] = [wind | {"measured": maybe()}]
    if maybe():
        spec["sensors"] = {"position_noise": pick(0, 0.001, 0.01)} | pick({"velocity": False}, {"velocity_noise": 0.01})
    if maybe(0.3):
        spec["network"] = {"delay": pick(0, 0.05), "loss": pick(0.05, 0.2)}

    spec["controllers"] = {}
    for law in random.choice(_LAWS, 2, replace=False).tolist():
        settings = pick({}, {"hops": 2}, {"refine": True}) if law.startswith("h") else {}
        if law.endswith("rl"):
            settings |= {"learn": pick("in-flight", "in-flight", "rehearsal"), "adapt": maybe(0.3)}
        spec["controllers"][law] = settings
    events = [
        {"agents": [1], "shove": vector(0.5, -0.5, 0.3)},
        {"agents": [count], "mass": 2 * scale},
        {"switch": pick(*_LAWS)},
        {"goto": vector(12, 3, 4)},
    ]
    spec["events"] = [{"at": round(random.uniform(1, 4), 2)} | event for event in events if maybe(0.2)]
    return spec, files


def _show(count: int, d: int) -> str:
    """A ring that turns, swells and drifts for 6 s, from rest to rest."""
    rows = [",".join(["t", "agent", *"xyz"[:d]])]
    for t in np.linspace(0, 6, 31):
        s = t / 6 - np.sin(2 * np.pi * t / 6) / (2 * np.pi)
        for agent in range(count):
            angle, radius = 2 * np.pi * agent / count + s, 1.5 + s
            point = 3 * s + radius * np.cos(angle), radius * np.sin(angle), 4 + np.sin(np.pi * s)
            rows.append(",".join([f"{t:.2f}", str(agent + 1), *(f"{x:.6f}" for x in point[:d])]))
    return "\n".join(rows) + "\n"
