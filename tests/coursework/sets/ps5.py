CONSTANTS = ["25 / 49", "1, 1e-4 ** (1 / 11)", "10.0", "np.full((3, 1), np.sqrt(2 / 3))"]
ROTATIONS = {"C4": "turn(answer)"}
CARELESS = ("C3", "C1", "C2")
MISREADINGS = {
    "C1": [
        (r"c = false_alarm.*", "c = -np.log(false_alarm) / len(neighbours)"),
        (r"passed = .*", "passed = np.linalg.norm(neighbours @ X, axis=(1, 2))"),
        (r"1 \+ leaks", "1 + leaks.mean() + 0 * leaks"),
        (r"size\*\*2", "sc.n_rad * size**2"),
    ],
    "C2": [
        (r"snr / n\)", "snr)"),
        (r"gammainccinv\(n, false_alarm\)", "-np.log(false_alarm)"),
        (r"sc\.n_rad \* ", ""),
        (r"most \+ 1", "most"),
        (r"n\[found.argmax\(\)\]", "found.argmax()"),
    ],
    "C3": [
        (r"mimics = .*", "mimics = [echo, 1j * echo]"),  # a known Doppler shift
        (r"(mimics = .*)\]", r"\1, echo * np.arange(X.shape[1])]"),  # a complex one
        (r"mimics = \[echo, ", "mimics = ["),  # a known magnitude
        (r" \* np.cos\(np.deg2rad\(angle_deg\)\)", ""),
        (r"2 \* left", "left"),
    ],
    "C4": [
        (r"overlap = .*", "overlap = 0"),  # aimed straight at the target
        (r"overlap = .*", "overlap = 1"),  # designed for a still one
        (r"1j \* phi", "2j * np.pi * phi"),
        (r"L = sc.l_data", "L = sc.l_train"),
        (r"np.sqrt\(sc.p_data\)", "sc.p_data"),
        (r"clutter = L \* ", "clutter = "),
    ],
}
