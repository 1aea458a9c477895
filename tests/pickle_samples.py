"""How the two releases wrote files/format1_pickles, format2_pickles and format2_results.

Each sample is a pickle, and a JSON file of what its release read from the object before it was
pickled. A file stands for what users have saved, so it is never written again. The first
release ran this with its own saved_samples.py.
"""

import pickle
import warnings
from pathlib import Path

import numpy as np

import sisr
from public_state import public_state, write_entries
from saved_samples import delayed_network, run, stepper, typed_model
from sisr.models import cubic_fhn, pwl_fhn

FILES = Path(__file__).parent / "files"
RING = np.roll(np.eye(3), 1, axis=0)
NODES = ["soma", "dendrite", "axon"]


def raised(function, *arguments, **options):
    try:
        function(*arguments, **options)
    except Exception as error:
        return error
    raise AssertionError("nothing was raised")


def after_reading(result, *names):
    for name in names:
        getattr(result, name)
    return result


def no_folds():
    return sisr.Model({"x": "-x - y", "y": "0.1*x"}, {"x": "0.1"})


def folding():
    """It has no folds for b < 0, and steps of 0.05 blow up for k = 1000."""
    drift = {"x": "k*(b*x - x^3/3 - y)", "y": "0.05*(x + 0.5)"}
    return sisr.Model(drift, {"x": "s"}, {"k": 1, "b": 1, "s": 0.2}, initial={"x": -1.5})


def short_run():
    options = {"paths": 3, "cycles": 3, "duration": 500, "first_path": 7, "initial": {"x": -2}}
    return sisr.simulate(pwl_fhn(sigma=[1, 2, 3]), **options, method="euler", dt=0.02, rng=2)


def troubled_sweep():
    over = {"b": [-1, 1], "k": [1, 1000]}
    return sisr.sweep(folding(), over, paths=3, cycles=3, duration=300, dt=0.05, rng=1)


def network_sweep():
    options = {"paths": 2, "cycles": 3, "duration": 400, "dt": 0.02, "rng": 1}
    return sisr.sweep(delayed_network(), {"strength[0]": [0, 0.3], "delay[1]": [0.4]}, **options)


# What both releases can make.
FIRST = {
    "model_built_in": lambda: cubic_fhn(sigma=0.02),
    "model_typed": typed_model,
    "network": delayed_network,
    "all_to_all": lambda: sisr.AllToAll(5),
    "electrical": lambda: sisr.Electrical(RING, 0.3, delay=RING * [0.1, 0.2, 0.3], on="y"),
    "chemical": lambda: sisr.Chemical(sisr.AllToAll(3), 0.2, 0.5, -3, "where(x > 0, 1, 0)"),
    "run_plain": lambda: run(pwl_fhn(sigma=2)),
    "run_unfinished": lambda: after_reading(short_run(), "path_period", "node_period"),
    "trace": lambda: run(delayed_network()).trace,
    "summary": lambda: short_run().period,
    "summary_arrays": lambda: short_run().path_period,
    "sweep_troubled": troubled_sweep,
    "sweep_network": network_sweep,
    "stepper": lambda: stepper(pwl_fhn(sigma=2)),
    "stepper_network": lambda: stepper(delayed_network()),
    "state": lambda: stepper(delayed_network()).state,
    "orbit": lambda: sisr.predict(pwl_fhn(sigma=0.5), method="timescale", separation=0.03),
    "orbit_failed": lambda: sisr.predict(pwl_fhn(sigma=[[0.001], [0.1], [3]], a=[0.95, 1.05])),
    "statistics": lambda: sisr.predict_statistics(pwl_fhn(sigma=2), rtol=0.01),
    "statistics_failed": lambda: after_reading(
        sisr.predict_statistics(pwl_fhn(sigma=[0, 1]), method="hazard"), "stationary_density"
    ),
    "noise_window": lambda: sisr.noise_window(pwl_fhn(a=1.05)),
    "noise_window_arrays": lambda: sisr.noise_window(pwl_fhn(a=[0.95, 1.05, 3])),
    "landscape": lambda: after_reading(sisr.landscape(typed_model()), "rest_states"),
    "error_model": lambda: raised(sisr.Model, {"x": "2x"}),
    "error_divergence": lambda: raised(sisr.simulate, cubic_fhn(), dt=5, first_path=3, rng=1),
    "error_too_large": lambda: raised(sisr.simulate, pwl_fhn(), paths=10**9, record_dt=0.1),
    "error_no_spikes": lambda: raised(sisr.simulate, no_folds(), cycles=2),
}


def neuron():
    return sisr.load_model(FILES / "every_key.toml")


def mixed_network():
    couplings = [
        sisr.Pulse(RING, 0.1, delay=RING * [0.5, 0.3, 0.1]),
        sisr.Coupling(RING.T, "tanh(v_pre - v_post)", 0.2, delay=0.2),
        sisr.Electrical(sisr.AllToAll(3), 0.1),
        sisr.Chemical(RING, 0.05, delay=0.4, reversal=-1, on="g"),
    ]
    return sisr.Network(neuron().with_params(mu=[1.2, 1.4, 1.6]), couplings, common=["input"])


def by_node(values):
    import pandas

    return pandas.Series(values)


def labelled_model():
    return pwl_fhn(sigma=by_node(dict(zip(NODES, [1.0, 2.0, 3.0], strict=True))))


def labelled_coupling():
    import networkx

    graph = networkx.path_graph(NODES, networkx.DiGraph)
    networkx.set_edge_attributes(graph, dict(zip(graph.edges, [0.1, 0.2], strict=True)), "lag")
    return sisr.Electrical(graph, 0.2, delay="lag")


def measures(v="v"):
    return {
        "mean": sisr.Average(v),
        "density": sisr.Histogram(v, [-1, 0, 0.5, 1]),
        "power": sisr.Spectrum(v, every=0.2, segment=16),
    }


def measured(function, *arguments, **options):
    times = {"duration": 40, "transient": 4, "dt": 0.02}
    return function(*arguments, paths=2, **times, measure=measures(), rng=1, **options)


def predicted_sweep():
    options = {"paths": 2, "cycles": 2, "duration": 900, "transient": 10, "dt": 0.1, "rng": 1}
    over = {"sigma": [0, 3]}
    return sisr.sweep(pwl_fhn(), over, statistics="hazard", measure=measures("x"), **options)


def well(noise):
    return sisr.Model({"x": "x - x^3"}, {"x": "s"}, {"s": noise}, initial={"x": -1})


def hopf(growth):
    drift = {"x": "g*x - y - x*(x^2 + y^2)", "y": "x + g*y - y*(x^2 + y^2)"}
    return sisr.Model(drift, params={"g": growth}, initial={"x": 0.5, "y": 0})


def rotators():
    """Euler steps of all-to-all terms, and of a drift that has every function."""
    calls = [f"{f}(s)" for f in ("abs", "exp", "exprel", "tan", "asin", "acos", "atan", "sinh")]
    calls += [f"{f}(s)" for f in ("cosh", "tanh", "erf", "floor", "sign", "heaviside")]
    calls += ["sqrt(1 + s)", "log(1 + s)", "log10(1 + s)", "(1 + s)^1.7", "1/(1 + s)", "cos(t)"]
    calls += ["min(s, 0.1)", "max(s, 0.1)", "clip(s, -0.1, 0.1)", "atan2(s, 2)", "mod(x, 2)"]
    calls += ["where(s > 0 and z < 9 or s < -0.4, 1, 2)"]
    model = sisr.Model(
        {"x": "1", "z": f"{' + '.join(calls)} - z"},
        {"x": "0.3"},
        definitions={"s": "sin(x)/2"},
        spike="sin(x) > 0.5",
        rearm="sin(x) < -0.5",
    )
    coupling = sisr.Coupling(sisr.AllToAll(3), "sin(x_pre - x_post)", 0.5, delay=0.1)
    result = sisr.Stepper(sisr.Network(model, [coupling]), dt=0.02, method="euler", rng=3)
    result.advance(2000)
    return result


def densities(model):
    return after_reading(sisr.predict_statistics(model), "stationary_density", "period_density")


SECOND = FIRST | {
    "model_every_key": neuron,
    "model_labelled": labelled_model,
    "labelled_array": lambda: labelled_model().params["sigma"],
    "network_mixed": mixed_network,
    "network_uncoupled": lambda: sisr.Network(sisr.models.lif(), size=4),
    "network_labelled": lambda: sisr.Network(labelled_model(), [labelled_coupling()]),
    "electrical_labelled": labelled_coupling,
    "couplings_of_network": lambda: mixed_network().couplings,
    "measures": measures,
    "measured": lambda: measured(sisr.simulate, neuron()).measured,
    "run_measured": lambda: measured(sisr.simulate, mixed_network(), record_dt=4, keep_jumps=True),
    "sweep_measured": lambda: measured(sisr.sweep, mixed_network(), {"strength[0]": [0, 0.1]}),
    "sweep_predicted": predicted_sweep,
    "stepper_neuron": lambda: stepper(neuron()),
    "stepper_mixed": lambda: stepper(mixed_network()),
    "stepper_rotators": rotators,
    "statistics_densities": lambda: densities(sisr.models.lif()),
    "escape": lambda: sisr.escape(well(0.25)),
    "escape_failed": lambda: sisr.escape(well([0, 0.25, 1])),
    "phase_response": lambda: sisr.phase_response(hopf(1)),
    "phase_response_failed": lambda: sisr.phase_response(hopf([-1, 1])),
}
# These are also in format2_results, as `save` wrote them.
SAVED = (
    *("run_unfinished", "sweep_troubled", "sweep_network"),
    *("orbit_failed", "statistics_failed", "escape_failed", "phase_response_failed"),
    *("stepper_neuron", "stepper_mixed", "stepper_rotators"),
)


def _moments(density):
    """Of the first coordinate. They hold on any grid."""
    if density is None:
        return None
    x, *others, p = density
    p = np.trapezoid(p, others[0], axis=0) if others else p
    return [np.trapezoid(p * x**k, x) for k in (0, 2)]


def put_to_use(sample):
    """What an object computes on request, and does not merely hold."""
    if isinstance(sample, sisr.Model | sisr.Network):
        with warnings.catch_warnings(action="ignore"):  # the step need not suit the model
            sample = sisr.Stepper(sample, dt=0.02, method="heun", rng=1)
    if isinstance(sample, sisr.Stepper):
        return {"jumps": sample.advance(500), "state": sample.state}
    if isinstance(sample, sisr.Orbit):
        return [each[..., [0, -1]] for each in sample.curve(5)]
    if isinstance(sample, sisr.Landscape):
        return sample.folds, sample.rest_states, sample.barrier(1, "left"), sample.slope(1, "left")
    if isinstance(sample, sisr.Statistics) and len(sample.model.variables) == 1:
        return _moments(sample.stationary_density), _moments(sample.period_density)
    if isinstance(sample, getattr(sisr, "PhaseResponse", ())):
        return sample.phase(0.3, 0.4)
    return None


def words(sample):
    return " ".join(repr(sample).split())


def _printed_doubts(sample):
    """The saved explanations that the release prints."""
    doubts = sample._to_record().get("doubts", []) if hasattr(sample, "save") else []
    if isinstance(doubts, dict):
        doubts = [doubt for at_point in doubts.values() for doubt in at_point]
    return {d["message"]: d["status"] for d in doubts if d["message"] in words(sample)}


def write(name, sample, folder):
    (folder / f"{name}.pkl").write_bytes(pickle.dumps(sample, protocol=4))
    if folder.name == "format2_pickles" and name in SAVED:
        sample.save(FILES / "format2_results" / f"{name}.npz")
    expected = {"holds": public_state(sample), "doubts": _printed_doubts(sample)}
    expected["computes"] = public_state(put_to_use(sample))
    write_entries(folder / f"{name}.json", expected)


if __name__ == "__main__":
    warnings.simplefilter("ignore", RuntimeWarning)
    number, samples = (2, SECOND) if hasattr(sisr, "escape") else (1, FIRST)
    folder = FILES / f"format{number}_pickles"
    for name, make in samples.items():
        if not (folder / f"{name}.json").exists():
            write(name, make(), folder)
