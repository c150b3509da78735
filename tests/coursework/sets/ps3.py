from coursework.sets import LINK_FOR_RADAR, UNPADDED

CONSTANTS = ["0.5", "np.inf", "np.eye(2), np.eye(2, 1)", "np.eye(2), np.eye(2, 1)"]
ROTATIONS = dict.fromkeys(["C3", "C4"], "turn(answer[0]), turn(answer[1])")
CARELESS = ("C1", "C3", "C4")
MISREADINGS = {
    "C1": [
        (r"hermitian\(H_bar\) @ H_bar", r"sc.n_com * \g<0>"),
        (r"sc.n_com \*", "sc.n_tx *"),
        (r"mean_snr\)\).real", "mean_snr)).real / sc.n_streams"),
    ],
    "C2": [
        (r"sc.n_com - sc.n_streams", "sc.n_com"),
        (r"sc.n_com - sc.n_streams", "sc.n_com - 1"),
        (r"np.sum\(", "np.mean("),
        (r"W0 / np.linalg.norm\(W0\)", "W0"),
    ],
    "C3": [
        (r"if tau\[:D\].sum\(\) < data_energy", "if True"),
        (r"if tau\[:D\].sum\(\) < data_energy", "if False"),
        (r"return X, .*", "d = ib.design_joint(sc, 0); return d.X, d.W"),
        UNPADDED,
        LINK_FOR_RADAR,
    ],
    "C4": [
        (r"np.diag\(hermitian.*", "np.linalg.eigvalsh(sc.R_G)[::-1]"),
        (r"cp.sum\(cp.multiply\(w, e\)\)", "w[0] * e[0]"),
        (r"sc.n_com \* ", ""),
        UNPADDED,
    ],
}
