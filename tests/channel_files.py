"""Writers of the containers that no library writes, and a short way to read a file."""

import struct

import h5py
import numpy as np
import scipy.io

from squintless._io import opening


def read_channels(path, **options):
    return opening.read_channels(path, opening.Reading(**options))


def read(path, **options):
    channels = read_channels(path, **options)
    return channels.load(0, channels.shape[0], "none")


def compound(values, real="real", imaginary="imag"):
    stored = np.empty(values.shape, [(real, "f8"), (imaginary, "f8")])
    stored[real], stored[imaginary] = values.real, values.imag
    return stored


# In what follows a dict is a struct, a list a row of cells, and a tuple of dicts a struct array.


def save_v5(path, compressed=False, **variables):
    def convert(value):
        if isinstance(value, dict):
            return {name: convert(item) for name, item in value.items()}
        if not isinstance(value, list | tuple):
            return value
        fields = [(name, object) for name in value[0]] if isinstance(value, tuple) else object
        row = np.empty((1, len(value)), fields)
        for index, item in enumerate(map(convert, value)):
            row[0, index] = tuple(item.values()) if isinstance(value, tuple) else item
        return row

    scipy.io.savemat(path, convert(variables), appendmat=False, do_compression=compressed)


def save_v73(path, **variables):
    """MATLAB 7.3: a 512-byte header, then HDF5 with reversed axes and compound complex."""

    def references(group, name, items):
        held = file.require_group("#refs#")
        refs = [write(held, str(next(numbers)), item).ref for item in items]
        return group.create_dataset(name, data=np.array(refs)[:, None], dtype=h5py.ref_dtype)

    def write(group, name, value):
        if isinstance(value, list):
            item, kind = references(group, name, value), "cell"
        elif isinstance(value, dict | tuple):
            item, kind = group.create_group(name), "struct"
            for field in value if isinstance(value, dict) else value[0]:
                if isinstance(value, dict):
                    write(item, field, value[field])
                else:
                    references(item, field, [each[field] for each in value])
        else:
            text = isinstance(value, str)
            array = np.atleast_2d([np.uint16(ord(c)) for c in value] if text else value).T
            data = compound(array) if np.iscomplexobj(array) else array
            item = group.create_dataset(name, data=data if array.size else np.uint64([0, 0]))
            kind = "char" if text else "double"
            if not array.size:
                item.attrs["MATLAB_empty"] = np.uint8(1)
        item.attrs["MATLAB_class"] = np.bytes_(kind)
        return item

    numbers = iter(range(10**9))
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            write(file, name, value)
    with path.open("rb+") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def _octave_parts(value):
    """The type, and the named variables or the array that it holds."""
    if isinstance(value, dict):
        return "scalar struct", list(value.items())
    if isinstance(value, tuple):
        return "struct", [(name, [each[name] for each in value]) for name in value[0]]
    if isinstance(value, list):
        return "cell", [("<cell-element>", item) for item in value]
    if isinstance(value, str):
        return "string", value
    array = np.atleast_2d(value) + 0.0
    return "complex " * np.iscomplexobj(array) + (
        "scalar" if array.shape == (1, 1) else "matrix"
    ), array


def save_octave_text(path, **variables):
    def number(value):
        return f"({value.real!r},{value.imag!r})" if isinstance(value, complex) else repr(value)

    def lines(name, value):
        kind, held = _octave_parts(value)
        yield from (f"# name: {name}", f"# type: {kind}")
        if kind == "string":
            yield from ("# elements: 1", f"# length: {len(held)}", held)
        elif kind == "cell":
            yield from ("# rows: 1", f"# columns: {len(held)}")
        elif kind.endswith("struct"):
            count = len(value) if kind == "struct" else 1
            yield from ("# ndims: 2", f" 1 {count}", f"# length: {len(held)}")
        elif held.ndim > 2:
            yield from (f"# ndims: {held.ndim}", " " + " ".join(map(str, held.shape)))
            yield from (f" {number(entry)}" for entry in held.ravel("F").tolist())
        else:
            if kind.endswith("matrix"):
                yield from (f"# rows: {held.shape[0]}", f"# columns: {held.shape[1]}")
            yield from (" " + " ".join(map(number, row)) for row in held.tolist())
        for inner in held if isinstance(held, list) else ():
            yield from lines(*inner)
        yield from ("", "")

    text = (line for variable in variables.items() for line in lines(*variable))
    path.write_bytes("\n".join(["# Created by a test", *text]).encode())


def save_octave_binary(path, order="<", **variables):
    def integers(*values):
        return struct.pack(f"{order}{len(values)}i", *values)

    def parts(name, value):
        kind, held = _octave_parts(value)
        yield integers(len(name)) + name.encode() + integers(0) + b"\0\xff"
        yield integers(len(kind)) + kind.encode()
        if kind in ("string", "cell", "struct"):
            yield integers(-2, 1, len(value))
        if kind.endswith("struct"):
            yield integers(len(held))
        if kind.endswith("matrix"):
            yield integers(-held.ndim, *held.shape)
        if isinstance(held, np.ndarray):
            yield b"\7" + held.ravel("F").view(float).astype(f"{order}f8").tobytes()
        elif kind == "string":
            yield held.encode()
        else:
            yield from (part for inner in held for part in parts(*inner))

    body = b"".join(part for variable in variables.items() for part in parts(*variable))
    path.write_bytes((b"Octave-1-L\0" if order == "<" else b"Octave-1-B\1") + body)


def save_torch(path, **variables):
    import torch

    def convert(value):
        if isinstance(value, dict):
            return {name: convert(item) for name, item in value.items()}
        if isinstance(value, list | tuple):
            return [convert(item) for item in value]
        if isinstance(value, np.ndarray):
            return torch.from_numpy(value.copy()) if value.size else None
        return value

    torch.save(convert(variables), path)
