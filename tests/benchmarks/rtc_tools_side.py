"""What `rtc_tools.py` runs in the interpreter that has RTC-Tools. It prints JSON."""

import json
import sys
from pathlib import Path

import numpy as np

MODEL = """model Reservoir
  input Real inflow(fixed=true);
  input Real release(fixed=false);
  Real volume(nominal=1e9);
equation
  der(volume) = inflow - release;
end Reservoir;
"""


def read(folder):
    from rtctools.data import pi, rtc

    (folder / "rtcDataConfig.xml").write_text('<rtcDataConfig xmlns="http://www.wldelft.nl/fews"/>')
    file = pi.Timeseries(
        rtc.DataConfig(str(folder)), str(folder), "schedule", binary=False, pi_validate_times=True
    )
    found = {"seconds": [(time - file.times[0]).total_seconds() for time in file.times]}
    for member in range(file.ensemble_size):
        for name, values in file.items(member):
            parameter = next(part for part in name.split(":") if part[1:2] == "." or part == "fixed")
            found.setdefault(parameter, []).append(values.tolist())
    return found


def front(folder):
    """As its manual goes about it: a Modelica model, and one optimisation for each cap on the volume."""
    from rtctools.optimization.collocated_integrated_optimization_problem import (
        CollocatedIntegratedOptimizationProblem,
    )
    from rtctools.optimization.modelica_mixin import ModelicaMixin
    from rtctools.optimization.timeseries import Timeseries

    given = json.loads((folder / "problem.json").read_bytes())
    seconds, steps = np.array(given["seconds"]), given["steps"]
    if not (folder / "Reservoir.mo").exists():
        (folder / "Reservoir.mo").write_text(MODEL)

    class Reservoir(ModelicaMixin, CollocatedIntegratedOptimizationProblem):
        cap = np.inf

        def __init__(self):
            import casadi

            self.peak = casadi.MX.sym("peak")
            super().__init__(model_folder=str(folder), input_folder=str(folder), output_folder=str(folder))

        extra_variables = property(lambda self: [self.peak])

        def times(self, variable=None):
            return seconds

        def constant_inputs(self, ensemble_member):
            return {"inflow": Timeseries(seconds, np.array([0.0, *given["inflow"]]))}

        def bounds(self):
            return {
                "volume": (given["low"], self.cap),
                "release": (0.0, given["most"]),
                "peak": (0.0, np.inf),
            }

        def objective(self, ensemble_member):
            return self.extra_variable("peak", ensemble_member)

        def constraints(self, ensemble_member):
            release = self.state_vector("release", ensemble_member)
            held = [n + 1 for n in range(1, len(steps)) if steps[n] == steps[n - 1]]
            return [
                (self.state_at("volume", 0.0) / 1e9, given["start"] / 1e9, given["start"] / 1e9),
                (release - self.extra_variable("peak", ensemble_member), -np.inf, 0.0),
                (release[held] - release[[n - 1 for n in held]], 0.0, 0.0),
            ]

        def solver_options(self):
            options = {"solver": "highs", "casadi_solver": "qpsol", "highs": {"output_flag": False}}
            return {key: value for key, value in super().solver_options().items() if key != "ipopt"} | options

    problem, flows = Reservoir(), []
    for problem.cap in given["caps"]:
        assert problem.optimize()
        flows.append(problem.objective_value)
    return flows


if __name__ == "__main__":
    print(json.dumps({"read": read, "front": front}[sys.argv[1]](Path(sys.argv[2]))))
