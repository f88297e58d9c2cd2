# Thesis 5.4.3, Table 5.7: what if more work is outsourced, or the suppliers are faster, or both?
config: ../chapter5.yaml
shops:
  - {preset: outsourcing-10x5}
  - {preset: outsourcing-15x5}
  - {preset: outsourcing-15x10}
  - {preset: outsourcing-25x10}
  - {preset: outsourcing-25x15}
  - {preset: outsourcing-50x15}
  - {preset: outsourcing-50x25}
scenarios:
  twice the outsourcing:
    outsource: {share: 0.3, lead_time_factor: 3}
  half the lead times:
    scale_lead_times: 0.5
  both:
    outsource: {share: 0.3, lead_time_factor: 3}
    scale_lead_times: 0.5
budgets:
  short:
    seeds: 2
    settings: {population: 100, generations: 400, stage1_generations: 100, selection: {tournament_size: 3}}
  full: {seeds: 10}
