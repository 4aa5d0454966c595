# υ Andromedae c and d: true masses and full three-dimensional orbits, about 34 degrees apart.
# Elements from the Open Exoplanet Catalogue (Rein, 2012), read as astrocentric, with its <periastron> as
# the argument of pericentre. Planet b, at 0.06 AU, and the distant companion star are left out.
# The planets are heavy and near a 5:1 period ratio, and their motion is chaotic: the study ends with status 3.
name: ups-and
system:
  star_mass: 1.27
  frame: astrocentric
  planets:
    - name: c
      mass: 10.78
      a: 0.831580
      e: 0.247042
      omega: 248.74
      mean_anomaly: 154.47
      inclination: 10.09
      node: 256.34
    - name: d
      mass: 8.86
      a: 2.533539
      e: 0.249090
      omega: 253.27
      mean_anomaly: 82.57
      inclination: 28.30
      node: 9.97
