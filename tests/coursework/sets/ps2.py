CONSTANTS = ["1 / 3", "np.eye(2), np.ones((2, 1)), 9", "np.array([[1], [-1]])", "0"]
ROTATIONS = {"C4": "turn(answer)"}
CARELESS = ("C1", "C2", "C4")
MISREADINGS = {
    "C1": [
        (r"\(clean \+ R_d\)", "clean"),
        (r"kappa \*", "kappa**2 *"),
        (r"np.diag\(np.diag\(clean\)\)", "np.trace(clean) / sc.n_tx * np.eye(sc.n_tx)"),
        (r"snr\)\).real", "snr)).real / sc.n_streams"),
    ],
    "C2": [
        (r"Psi \+ kappa \* np.diag\(np.diag\(Psi\)\)", "Psi"),
        (r"kappa \*", "kappa**2 *"),
        (r"sc.n_streams \+", "1 +"),
        (r"np.diag\(np.diag\(Psi\)\)", "np.trace(Psi) / sc.n_tx * np.eye(sc.n_tx)"),
    ],
    "C3": [
        (r"\[-1\]", "[0]"),
        (r"np.linalg.eigvalsh\(A\)\[-1\]", "np.trace(A)"),
        (r"np.linalg.eigvalsh\(A\)\[-1\]", "np.diag(A).real.max()"),
        (r"np.abs\(W0\) \* ", ""),
    ],
    "C4": [
        (r"ib.error_covariance\(sc, X\)", "(0 * sc.R_H)"),
        (r"null_space\(B\)", "hermitian(np.linalg.svd(B).Vh[len(B) :])"),
        (r"range\(5000\)", "range(2)"),
    ],
}
