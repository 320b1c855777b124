"""How a tutorial is meshed where the table's commands are not enough, and what that changes in the case.

Commands run in a copy of the tutorial, with `$SRC` the original and `$TUTORIALS` the root of them all.
OpenFOAM refuses to compile coded entries as root, so each is replaced by a plain equivalent.
"""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Recipe:
    """Shell commands around the table's own (`{table}`), and how the case then differs from the tutorial."""

    commands: str = "{table}"
    change: str = ""


def splines(x: np.ndarray, y: np.ndarray, depths: dict[str, float]) -> str:
    """Commands that put the curve y(x), at a depth for each edge, in place of a coded list of edges."""
    edges = " ".join(
        f"spline {edge} ({' '.join(f'({a:.12g} {b:.12g} {z})' for a, b in zip(x, y, strict=True))})"
        for edge, z in depths.items()
    )
    return f"sed -i '/^edges/,/^}};/c edges ({edges});' system/blockMeshDict"


def bump_edges() -> str:
    x = np.linspace(0.3, 1.2, 100)
    return splines(x, 0.05 * np.sin(np.pi * x / 0.9 - np.pi / 3) ** 4, {"2 3": 1, "14 15": -1})


def hill_edges() -> str:
    """The periodic hill: a cubic on each stretch from the crest, in millimetres."""
    cubics = {
        (0, 9): (28, 0, 6.775070969851e-3, -2.1245277758e-3),
        (9, 14): (25.07355893131, 0.9754803562315, -0.1016116352781, 1.889794677828e-3),
        (14, 20): (25.79601052357, 0.8206693007457, -9.055370274339e-2, 1.626510569859e-3),
        (20, 30): (40.46435022819, -1.379581654948, 1.945884504128e-2, -2.07031893219e-4),
        (30, 40): (17.92461334664, 0.8743920332081, -5.567361123058e-2, 6.277731764683e-4),
        (40, 54): (56.39011190988, -2.010520359035, 1.644919857549e-2, 2.674976141766e-5),
    }
    x = np.linspace(0, 252, 1000)
    from_crest = np.minimum(x, 252 - x)
    stretches = [(start <= from_crest) & (from_crest < end) for start, end in cubics]
    y = np.select(stretches, [np.polynomial.Polynomial(cubic)(from_crest) for cubic in cubics.values()])
    return splines(x, np.maximum(y, 0), {"0 1": 0, "4 5": 126})


def geometry(name: str, folder: str = "constant/triSurface") -> str:
    return f"mkdir -p {folder}; cp -r $TUTORIALS/resources/geometry/{name} {folder}"


def without(entry: str, file: str = "system/controlDict") -> str:
    """Commands that delete a dictionary which stands one level deep in a file."""
    return f"sed -i '/^    {entry}$/,/^    }}/d' {file}"


def coarser(cells: str, before: str = "true", after: str = "{table}") -> Recipe:
    """The tutorial on a smaller block of cells, which is enough to see whether it is accepted."""
    resize = rf"sed -i -E 's/^(\s*hex \([0-9 ]+\)) *\([^)]*\)/\1 ({cells})/' system/blockMeshDict"
    return Recipe(f"{before}; {resize}; {after}", f"a coarser block of {cells.replace(' ', ' x ')} cells")


NO_CODED_MONITOR = "a coded function object is left out"
SWIRL = 'type exprFixedValue; valueExpr "vector(1, 2*pos().z(), -2*pos().y())";'
INLET_SAMPLES = (
    "cp -r $TUTORIALS/resources/geometry/squareBend constant/triSurface; {table}; S=constant/triSurface;"
    "surfaceMeshExtract -patches inlet -time 0 $S/inlet_sample0.obj;"
    "surfaceTransformPoints -recentre -scale 3.5 $S/inlet_sample0.obj $S/inlet_sample1.obj;"
    "surfaceRefineRedGreen $S/inlet_sample1.obj $S/oversized_sample.obj"
)
WING = (
    "cp -r $SRC/../wingMotion_snappyHexMesh ..; (cd ../wingMotion_snappyHexMesh;"
    f"{geometry('wing_5degrees.obj.gz')}; blockMesh; snappyHexMesh -overwrite);"
    "extrudeMesh; createPatch -overwrite"
)

RECIPES = {
    "simpleFoam-bump2D": Recipe(f"{bump_edges()}; {{table}}", "the coded spline is written out"),
    "simpleFoam-pipeCyclic": Recipe(
        f"sed -i -e '/^ *code$/,/#}};/d' -e '/^ *name /d' -e 's/type *codedFixedValue;/{SWIRL}/' 0.orig/U;"
        "{table}",
        "the coded inlet is an expression",
    ),
    "simpleFoam-motorBike": coarser("10 4 4"),
    "simpleFoam-turbineSiting": coarser("15 15 10"),
    "simpleFoam-periodicHill": coarser("50 40 20", before=hill_edges()),
    "simpleFoam-wingMotion2D": Recipe(WING),
    "simpleFoam-motorBike-LES": Recipe(
        f"{geometry('motorBike.obj.gz')};"
        "sed -i -e 's/(6 8)/(3 5)/' -e 's/(1E15 5)/(1E15 2)/' system/snappyHexMeshDict; {table}",
        "three levels of refinement fewer",
    ),
    "simpleFoam-bridge": Recipe(
        coarser(
            "20 50 25",
            before=f"{geometry('fsi-bridge1.obj')}; sed -i 's/(4 4)/(1 1)/' system/snappyHexMeshDict",
        ).commands,
        "a block of half the cells each way, and three levels of refinement fewer",
    ),
    "simpleFoam-building": coarser("26 23 28", before=geometry("building_wtc2.obj")),
    "simpleFoam-nonOrthogonalChannel": Recipe(f"{without('productionRate1')}; {{table}}", NO_CODED_MONITOR),
    "simpleFoam-planeChannel": Recipe(f"{without('productionRate1')}; {{table}}", NO_CODED_MONITOR),
    "scalarTransportFoam-divergenceExample": Recipe(
        "sed 's/DIVSCHEME/linearUpwind grad(T)/' system/fvSchemes.template > system/fvSchemes; blockMesh"
    ),
    "scalarTransportFoam-skewnessCavity": Recipe(without("coded1"), NO_CODED_MONITOR),
    "porousSimpleFoam-straightDuctImplicit": Recipe(f"{geometry('straightDuctImplicit/*')}; {{table}}"),
    "rhoPorousSimpleFoam-angledDuct-implicit": Recipe(
        "sed -i '1,/^}/{/^[a-zA-Z]/,/^}/d}' system/sampling; {table}", NO_CODED_MONITOR
    ),
    "rhoSimpleFoam-aerofoilNACA0012": Recipe("{table}; topoSet"),
    "rhoSimpleFoam-squareBend": Recipe(INLET_SAMPLES),
    "rhoSimpleFoam-squareBendLiq": Recipe(
        "{table}; topoSet; foamDictionary -entry boundaryField/inlet/massFlowRate -set 'constant 5' 0.orig/U",
        "the coded flow rate is the constant that Allrun falls back on",
    ),
    "rhoSimpleFoam-squareBendLiqNoNewtonian": Recipe("{table}; topoSet"),
    "rhoSimpleFoam-injectorPipe": coarser("16 2 4", before=geometry("injectorPipe/*")),
    "rhoSimpleFoam-airRecirculationRoom": coarser(
        "16 16 12", before=f"{geometry('roomRecirculation.stl.gz')}; surfaceFeatureExtract"
    ),
    "buoyantSimpleFoam-roomWithThickCeiling": Recipe("cp -r 0.orig 0; {table}; changeDictionary"),
    "buoyantBoussinesqSimpleFoam-hotRoom": Recipe("cp -r 0.orig 0; {table}; setFields"),
    "buoyantBoussinesqSimpleFoam-atmForestStability": Recipe("cp -r 0.orig 0; {table}; setFields"),
    "buoyantBoussinesqSimpleFoam-atmFlatTerrain-successor": Recipe(
        change="it starts from uniform fields, not from the precursor's"
    ),
}
