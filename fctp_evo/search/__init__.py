"""The basis tree and its moves, compiled. Users reach these through PivotSearch and PivotRepair."""

__all__: list[str] = []
