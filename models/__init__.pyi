from . import mtz as mtz
from . import mtz_paper as mtz_paper
from . import slots as slots
from .solver.highs import solve_model as solve_model
from .solver.inspection import formulation_size as formulation_size
from .solver.inspection import mathematics as mathematics
from .solver.inspection import model_size as model_size
from .solver.tour import tours as tours
