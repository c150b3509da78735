"""Hand out and grade the problem sets. `cli.main` is the one entry point.

Grading goes through the modules in this order:

1. `collect` finds what was handed in, with `archives`, `platforms` and `notebooks`;
2. `roster` decides whose it is and which attempt counts, with `batches` and `groups`;
3. `runs` has `kernel` run it, with `installs` and `slips`, and `diagnosis` explains a failure;
4. `marks` enters the result in the `sheet`;
5. `questions`, `feedback` and `uploads` write for the marker, the student and the platform.

`grading` drives them, and `upgrade` takes in the files of version 0.1.0.
"""
