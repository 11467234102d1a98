from . import mtz as mtz
from . import mtz_paper as mtz_paper
from . import slots as slots
from .solver.highs import solve_model as solve_model
from .solver.inspection import mathematics as mathematics
from .solver.inspection import model_size as model_size
from .solver.paths import tours as tours
from .solver.size import formulation_size as formulation_size
