"""Names for the array types that the package passes around.

They are for the reader: NumPy's annotations cannot follow a dtype through arithmetic.
"""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Floats: TypeAlias = NDArray[Any]
Ints: TypeAlias = NDArray[Any]
Bools: TypeAlias = NDArray[Any]
