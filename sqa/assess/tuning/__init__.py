"""Choose the constants of the bands and the intervals from the tuning part of the suite.

python -m sqa.assess.tuning            # from the stored sample of its errors
python -m sqa.assess.tuning --measure  # solve the tuning part again first; this needs OpenFOAM and SU2
"""
