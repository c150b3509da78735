from coursework.sets import LINK_FOR_RADAR, UNPADDED

CONSTANTS = ["np.eye(2)", "np.log(8)", "np.eye(2)", "np.zeros((2, 2))"]
ROTATIONS = dict.fromkeys(["C1", "C3", "C4"], "turn(answer)")
CARELESS = ("C2", "C4", "C3")
MISREADINGS = {
    "C1": [
        (r"np.log1p", "np.array"),
        (r"np.sqrt\(sc.p_train / sc.l_train\) \* ", ""),
        (r"range\(sc.l_train\)", "range(sc.n_tx)"),
    ],
    "C2": [(r"sc.l_data \* ", ""), LINK_FOR_RADAR],
    "C3": [
        (r"brentq\(.*", "0.5"),
        (r"(return ib.design_training.*)", r"\1[:, : sc.n_tx]"),
    ],
    "C4": [
        (r"return min\(.*", "return sc.p_train - spent"),
        UNPADDED,
        LINK_FOR_RADAR,
    ],
}
