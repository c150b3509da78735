from coursework.sets import LINK_FOR_RADAR

CONSTANTS = [
    "np.diag(np.sqrt([3, 2])), np.array([3, 2])",
    "np.array([2.5, -2.5])",
    "np.array([[4 + 3j, 4 - 3j], [5, 5]])",
    "np.ones((3, 2, 2)), 1 / 25",
]
ROTATIONS = {
    "C1": "answer if answer[0] is None else (answer[0] * 1j ** args[3], answer[1])",
    "C4": "turn(answer[0]), answer[1]",
}
CARELESS = ("C1", "C2", "C4")
MISREADINGS = {
    "C1": [
        (r"\(A \+ R_delta\)", "A"),
        (r"- leaks", "- leaks.T"),
        (r"- leaks", "- leaks + np.diag(np.diag(leaks))"),
        (r"return None, prices", "return None, previous"),
        (r"prices.sum\(\) > sc.p_data", "prices.sum() > 1e6"),
        (r"range\(10_000\)", "range(2)"),
    ],
    "C2": [
        LINK_FOR_RADAR,
        (r"floor_rad \*", "floor *"),
        (r"2 \* (cp.real\(.*\)) - .*", r"\1"),
        (r"\[tangents >= needs\]", "[tangents[:-1] >= needs[:-1]]"),
    ],
    "C3": [
        (r"sc.noise_var / 2", "sc.noise_var"),
        (r"sc.p_data / sc.n_tx", "sc.p_data"),
        (r"np.sign\((S.\w+)\)", r"\1"),
        (r"cp.abs\(X\)", "cp.norm(X, axis=1) / np.sqrt(X.shape[1])"),
        (r"cp.Maximize\(likeness\)", "cp.Minimize(cp.sum_squares(X - X_ref))"),
    ],
    "C4": [
        (r"n_sub \* sc.p_train", "sc.p_train"),
        (r"energies <= mask, ", ""),
        (r"energies <= mask", "energies <= mask**2"),
        (r"<= n_sub", "== n_sub"),
        (r"eye \+ heard", "heard"),
        (r"np.sqrt\((values.clip\(0\))\)", r"\1"),
        (r"None\], error", "None], error / M"),
    ],
}
