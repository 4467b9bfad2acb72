"""Array types. Shapes and units stand in the docstring of whatever holds the array."""

from typing import Any

from numpy.typing import NDArray

# NumPy's stubs cannot follow the element type through most calls, so the names alone give it.
Floats = NDArray[Any]
Integers = NDArray[Any]
Flags = NDArray[Any]
