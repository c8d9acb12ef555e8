"""Each law and fire curve, drawn from the code that the solver runs."""

import numpy as np

from bazant_thonguthai.physics import concrete, fires, steam, thermal, water
from bazant_thonguthai.physics.failure import pull_held
from bazant_thonguthai.physics.isotherm import Isotherm
from bazant_thonguthai.physics.permeability import GRAVITY, Permeability
from bazant_thonguthai.physics.strength import ConcreteStrength, SteelStrength
from bazant_thonguthai.spalling.calibration import NEWEST, probability
from bazant_thonguthai.spalling.depth import lognormal_range
from bazant_thonguthai.spalling.specimen import Mix, Specimen

from .canvas import lines, panels, picture

HEAT, HOTTEST = "Temperature, °C", "Highest temperature, °C"


def temperatures(last):
    celsius = np.linspace(20, last, 600)
    return celsius, celsius + water.ZERO_CELSIUS


def mix(f_ck, aggregate="siliceous"):
    mean = 1e6 * f_ck + concrete.MARGIN
    return ConcreteStrength(mean, 1e6 * f_ck, concrete.cold_tensile_strength(mean), aggregate)


@picture
def laws_flow():
    figure, (cold, hot, bazant) = panels(3)
    ratio = np.linspace(0.15, 0.7, 100)
    curves = {
        f"{share} % silica fume": NEWEST.gas_permeability(Mix(60e6, ratio, share / 100))
        for share in (0, 10)
    }
    lines(cold, "$k_0$ of a mix, m²", "Water/binder ratio", ratio, curves, yscale="log")
    t, theta = temperatures(700)
    per_kappa = steam.GAS_CONSTANT * theta * steam.viscosity(theta) / (GRAVITY * steam.SLIP)
    opened = steam.SteamFlow(1.0)(theta, 0.0, theta) * per_kappa
    curves = {
        f"{dose} kg/m³" if dose else "No fibres": opened
        * steam.MeltedFibres(NEWEST.fibre_factor(Mix(dose=dose)))(theta)
        for dose in (0, 1, 2)
    }
    lines(hot, "Steam flow: $k/k_0$", HOTTEST, t, curves, yscale="log")
    t, theta = temperatures(250)
    law = Permeability(1.0)
    curves = {f"h = {h}": law(theta, h * water.saturation_pressure(theta)) for h in (1, 0.75, 0.5)}
    lines(bazant, "Bažant's law: $κ/κ_0$", HEAT, t, curves, yscale="log")
    return figure


@picture
def laws_water():
    figure, (held, pressure, latent) = panels(3)
    h, curves = np.linspace(0, 1.3, 400), {}
    for t in (25, 100, 200, 300):
        theta = t + water.ZERO_CELSIUS
        released = concrete.dehydration(72.0)(theta)
        curves[f"{t} °C"] = Isotherm()(theta, h * water.saturation_pressure(theta), released)
    lines(held, "Isotherm $Φ$, kg/m³", "Humidity $h$", h, curves)
    t, theta = temperatures(374)
    curve = {"": water.saturation_pressure(theta) / 1e6}
    lines(pressure, "$p_{sat}$, MPa", HEAT, t, curve, yscale="log")
    lines(latent, "Latent heat $h_α$, MJ/kg", HEAT, t, {"": water.latent_heat(theta) / 1e6})
    return figure


@picture
def laws_thermal():
    figure, (conductivity, heat, bound) = panels(3)
    t, theta = temperatures(1200)
    shares = {"Upper": 1.0, "Mean": 0.5, "Lower": 0.0}
    curves = {name: thermal.ConcreteConductivity(x)(theta) for name, x in shares.items()}
    lines(conductivity, "Conductivity $λ$, W/m/K", HEAT, t, curves)
    curves = {
        "Dry solid, $C_s$": thermal.skeleton_specific_heat(theta),
        "Eurocode": thermal.en1992_specific_heat(0.015)(theta),
        "Steel": thermal.steel_specific_heat(theta),
    }
    lines(heat, "Specific heat, J/kg/K", HEAT, t, curves, ylim=(0, 5200))
    heat.legend(loc="upper left", handlelength=1)
    curve = {"": concrete.dehydration(concrete.DEHYDRATED_SHARE)(theta)}
    lines(bound, "Water released, $w_d/c$", HOTTEST, t, curve)
    return figure


@picture
def laws_strength():
    figure, (strong, tensile, pressed, steels, expanded, pulled) = panels(3, 2)
    t, theta = temperatures(1200)
    mixes = {"Siliceous": mix(40), "Calcareous": mix(40, "calcareous")}
    classes = mixes | {f"C{f_ck}": mix(f_ck) for f_ck in (60, 80, 90)}
    curves = {name: each.remaining(theta) for name, each in classes.items()}
    lines(strong, "Concrete: fraction of $f_c$", HOTTEST, t, curves)
    curve = {"": concrete.tensile_strength(1.0)(theta)}
    lines(tensile, "Concrete: fraction of $f_t$", HOTTEST, t, curve)
    kinds = ("hot-rolled", "cold-worked", "prestressing")
    curves = {kind.capitalize(): SteelStrength(5e8, kind).remaining(theta) for kind in kinds}
    lines(steels, "Steel: fraction of $f_y$", HOTTEST, t, curves)
    bar = SteelStrength(5e8)
    curves = {name: 100 * x.thermal_strain(theta) for name, x in (mixes | {"Steel": bar}).items()}
    lines(expanded, "Expansion $ε_{th}$, %", HEAT, t, curves)
    strain = np.linspace(0, 0.04, 400)
    for axes, name, law in ((pressed, "C40/50", mix(40)), (pulled, "500 MPa bar", bar)):
        curves = {}
        for t in (20, 400, 600, 800):
            curve = law.curve(np.full_like(strain, t + water.ZERO_CELSIUS), resisting=True)
            curves[f"{t} °C"] = curve(strain)[0] / 1e6
        lines(axes, f"{name}: $σ$, MPa", "Strain, %", 100 * strain, curves)
    pulled.get_legend().remove()  # the concrete's legend serves both panels
    return figure


@picture
def laws_spalling():
    figure, (held, chance, depth) = panels(3)
    share, law = np.linspace(0, 1.3, 200), mix(50)
    curve = {"": pull_held(share * law.mean, law.mean, law.tensile, NEWEST.residual) / law.tensile}
    lines(held, "Tensile capacity, $p^*/f_t$", "Compression $s/f_c$", share, curve, ylim=(0, 1.05))
    ratio = np.linspace(0.05, 2.5, 300)
    curve = {"": [100 * probability(each, NEWEST.scatter.total) for each in ratio]}
    lines(chance, "Probability, %", "Highest spalling ratio", ratio, curve)
    dose = np.linspace(0, 2, 50)
    for name, load in (("Loaded", 0.1), ("Unloaded", 0.0)):
        slab = Specimen(mix=Mix(dose=dose), moisture=0.045, thickness=0.3, load_ratio=load)
        median = 1e3 * NEWEST.median_depth(slab)
        low, middle, high = lognormal_range(median, NEWEST.depth.scatter.total)
        depth.plot(dose, middle, label=name)
        depth.fill_between(dose, low, high, alpha=0.15)
    lines(depth, "Spalling depth in a 300 mm slab, mm", "Fibres, kg/m³", dose, {})
    depth.legend(title="With 10 to 90 %", title_fontsize=8)
    return figure


@picture
def fire_curves():
    figure, (buildings, tunnels) = panels(2, height=3.2)
    minutes = 180 * np.linspace(0, 1, 600) ** 2
    named = {name: fires.nominal(name) for name in fires.CONVECTION}
    slow = {name: named.pop(name) for name in ("iso834", "astm-e119", "external")}
    slow["parametric, as below"] = fires.Parametric(0.04, 1160, 150e6)
    for axes, title, group in (
        (buildings, "Buildings", slow),
        (tunnels, "Fuel and tunnels", named),
    ):
        curves = {
            name: [gas(60 * each) - fires.CELSIUS for each in minutes]
            for name, gas in group.items()
        }
        lines(axes, title, "Time, min", minutes, curves, ylim=(0, 1400), ylabel="Gas, °C")
        axes.legend(loc="lower center", ncols=2, frameon=True, edgecolor="white")
    return figure
