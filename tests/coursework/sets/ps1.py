from coursework.sets import LINK_FOR_RADAR, UNPADDED

CONSTANTS = [
    "np.array([[2, 2]]), np.eye(2) / 2",
    "np.eye(2)",
    "np.ones(3)",
    "np.eye(2)",
]
ROTATIONS = {"C2": "keep_interference(answer, args[1])", "C4": "turn(answer)"}
CARELESS = ("C1", "C3", "C4")
MISREADINGS = {
    "C1": [
        (r"\+ J", "+ np.diag(np.diag(J))"),
        (r"np.eye\(sc.l_train\)", "np.eye(sc.n_tx)"),
        (
            r"sc.R_H - sc.R_H @ X @ weights",
            "np.linalg.inv(np.linalg.inv(sc.R_H) + X @ np.linalg.solve(Q, hermitian(X)))",
        ),
    ],
    "C2": [
        (r"gains\[::-1\]\[:n\], U\[:, ::-1\]", "gains[:n], U"),
        (r"level \* np.sqrt\(q\)", "level * np.sqrt(q[0])"),
        (r"hermitian\(V\)", "np.eye(n, sc.l_train)"),
        (r"n = min\(.*", "n = sc.n_tx"),
    ],
    "C3": [
        (r"a\*\*2", "a"),
        (r"\(1 - a\*\*2\)", "(1 - a) ** 2"),
        (r"for X in pilots", "for X in [pilots[0]] * len(pilots)"),
        LINK_FOR_RADAR,
    ],
    "C4": [
        UNPADDED,
        LINK_FOR_RADAR,
        (r"limit_com\), (.*)limit_rad", r"limit_rad), \1limit_com"),
    ],
}
