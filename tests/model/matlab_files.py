"""Write MATLAB files of each version."""

import h5py
import numpy as np
import scipy.io


def cell(*items):
    result = np.empty((len(items), 1), object)
    for k, item in enumerate(items):
        result[k, 0] = item
    return result


def save_v73(path, variables):
    """Write MATLAB's layout: axes reversed, complex numbers in pairs, cells as references."""

    def write(group, name, value):
        if isinstance(value, dict):
            node, kind = group.create_group(name), "struct"
            for field, item in value.items():
                write(node, field, item)
        elif isinstance(value, str):
            codes = np.array([[ord(c)] for c in value], "u2")
            node, kind = group.create_dataset(name, data=codes), "char"
        elif (value := np.array(value, ndmin=2)).dtype.kind in "OV":
            if value.dtype.names:
                return write(group, name, {field: value[field] for field in value.dtype.names})
            node, kind = group.create_dataset(name, value.T.shape, h5py.ref_dtype), "cell"
            for index, item in np.ndenumerate(value.T):
                node[index] = write(refs, str(next(numbers)), item).ref
        elif not value.size:
            node, kind = group.create_dataset(name, data=np.array(value.shape, "u8")), "double"
            node.attrs["MATLAB_empty"] = 1
        else:
            data = np.ascontiguousarray(value.T)
            if np.iscomplexobj(data):
                data = data.view([("real", data.real.dtype), ("imag", data.real.dtype)])
            node, kind = group.create_dataset(name, data=data, compression="gzip"), "double"
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    with h5py.File(path, "w", userblock_size=512) as file:
        refs, numbers = file.create_group("#refs#"), iter(range(10**6))
        for name, value in variables.items():
            write(file, name, value)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


WRITERS = {
    "v5": scipy.io.savemat,
    "v7": lambda path, variables: scipy.io.savemat(path, variables, do_compression=True),
    "v7.3": save_v73,
}
