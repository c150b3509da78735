"""How students might depart from each set's model answers. A set's module gives:

CONSTANTS    for C1 to C4, a constant to return in place of the work
ROTATIONS    for answers that are not unique, another right one, made from `answer` and `args`
CARELESS     three answers, to be given a transpose, no noise variance, and the constant
MISREADINGS  for each answer, regular expressions in it and their wrong replacements
"""

from importlib import import_module

UNPADDED = r" @ np.eye\((M|sc.n_tx), sc.l_train\)", ""
LINK_FOR_RADAR = r"sc\.R_G", "sc.R_H"


def of(name):
    return import_module(f"coursework.sets.{name.split('-')[0]}")
