name: Mortality report
description: >
  Data checks, model comparison, diagnostics, fan charts, life expectancies and
  reserves for one population.
create_dir: false
