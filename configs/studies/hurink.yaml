# Thesis 3.4.3, Table 3.7: rga against 2sga on the 40 "vdata" shops of Hurink, Jurisch and Thole (1994).
# Name the folder that holds la01_vdata.fjs to la40_vdata.fjs with --benchmarks.
config: ../chapter3.yaml
shops:
  - {benchmark: "la??_vdata"}
algorithms: [rga, 2sga]
compare: {by: [algorithm]}
budgets:
  short:
    seeds: 2
    settings: {population: 100, generations: 400, stage1_generations: 120, selection: {tournament_size: 3}}
  full:
    factors:
      parameters:  # Table 3.6 of D. Rooyani, MASc thesis, University of Guelph, 2023
        set 1:
          {population: 2000, selection: {tournament_size: 10}, mutation: {assignment: 0.15, swap: 0.15},
           crossover: {single_point: 0.95, job_order: 0.80, assignment: 0.95}}
        set 2:
          {population: 3000, selection: {tournament_size: 30}, mutation: {assignment: 0.05, swap: 0.10},
           crossover: {single_point: 0.80, job_order: 0.65, assignment: 0.95}}
        set 3:
          {population: 2000, selection: {tournament_size: 20}, mutation: {assignment: 0.05, swap: 0.10},
           crossover: {single_point: 0.95, job_order: 0.80, assignment: 0.80}}
        set 4:
          {population: 1000, selection: {tournament_size: 5}, mutation: {assignment: 0.10, swap: 0.05},
           crossover: {single_point: 0.80, job_order: 0.65, assignment: 0.65}}
        set 5:
          {population: 1000, selection: {tournament_size: 10}, mutation: {assignment: 0.10, swap: 0.15},
           crossover: {single_point: 0.95, job_order: 0.65, assignment: 0.65}}
        set 6:
          {population: 3000, selection: {tournament_size: 45}, mutation: {assignment: 0.10, swap: 0.15},
           crossover: {single_point: 0.65, job_order: 0.95, assignment: 0.95}}
        set 7:
          {population: 3000, selection: {tournament_size: 45}, mutation: {assignment: 0.10, swap: 0.15},
           crossover: {single_point: 0.95, job_order: 0.95, assignment: 0.80}}
        set 8:
          {population: 3000, selection: {tournament_size: 45}, mutation: {assignment: 0.10, swap: 0.15},
           crossover: {single_point: 0.65, job_order: 0.65, assignment: 0.95}}
        set 9:
          {population: 1000, selection: {tournament_size: 15}, mutation: {assignment: 0.10, swap: 0.10},
           crossover: {single_point: 0.65, job_order: 0.80, assignment: 0.65}}
        set 10:
          {population: 1000, selection: {tournament_size: 5}, mutation: {assignment: 0.15, swap: 0.05},
           crossover: {single_point: 0.95, job_order: 0.95, assignment: 0.65}}
        set 11:
          {population: 2000, selection: {tournament_size: 20}, mutation: {assignment: 0.15, swap: 0.10},
           crossover: {single_point: 0.80, job_order: 0.80, assignment: 0.95}}
        set 12:
          {population: 1000, selection: {tournament_size: 5}, mutation: {assignment: 0.15, swap: 0.10},
           crossover: {single_point: 0.65, job_order: 0.65, assignment: 0.80}}
        set 13:
          {population: 1000, selection: {tournament_size: 5}, mutation: {assignment: 0.10, swap: 0.10},
           crossover: {single_point: 0.80, job_order: 0.65, assignment: 0.80}}
        set 14:
          {population: 2000, selection: {tournament_size: 10}, mutation: {assignment: 0.10, swap: 0.15},
           crossover: {single_point: 0.80, job_order: 0.95, assignment: 0.95}}
        set 15:
          {population: 2000, selection: {tournament_size: 30}, mutation: {assignment: 0.05, swap: 0.10},
           crossover: {single_point: 0.80, job_order: 0.80, assignment: 0.65}}
        set 16:
          {population: 3000, selection: {tournament_size: 45}, mutation: {assignment: 0.05, swap: 0.15},
           crossover: {single_point: 0.80, job_order: 0.80, assignment: 0.95}}
        set 17:
          {population: 1000, selection: {tournament_size: 5}, mutation: {assignment: 0.05, swap: 0.10},
           crossover: {single_point: 0.80, job_order: 0.95, assignment: 0.80}}
        set 18:
          {population: 1000, selection: {tournament_size: 10}, mutation: {assignment: 0.10, swap: 0.15},
           crossover: {single_point: 0.80, job_order: 0.65, assignment: 0.80}}
        set 19:
          {population: 2000, selection: {tournament_size: 20}, mutation: {assignment: 0.15, swap: 0.15},
           crossover: {single_point: 0.65, job_order: 0.95, assignment: 0.80}}
        set 20:
          {population: 2000, selection: {tournament_size: 30}, mutation: {assignment: 0.05, swap: 0.15},
           crossover: {single_point: 0.95, job_order: 0.80, assignment: 0.80}}
        set 21:
          {population: 3000, selection: {tournament_size: 30}, mutation: {assignment: 0.15, swap: 0.15},
           crossover: {single_point: 0.80, job_order: 0.65, assignment: 0.65}}
        set 22:
          {population: 1000, selection: {tournament_size: 15}, mutation: {assignment: 0.05, swap: 0.05},
           crossover: {single_point: 0.80, job_order: 0.80, assignment: 0.80}}
        set 23:
          {population: 3000, selection: {tournament_size: 30}, mutation: {assignment: 0.05, swap: 0.15},
           crossover: {single_point: 0.95, job_order: 0.80, assignment: 0.65}}
        set 24:
          {population: 3000, selection: {tournament_size: 45}, mutation: {assignment: 0.05, swap: 0.05},
           crossover: {single_point: 0.80, job_order: 0.65, assignment: 0.80}}
        set 25:
          {population: 1000, selection: {tournament_size: 15}, mutation: {assignment: 0.05, swap: 0.15},
           crossover: {single_point: 0.80, job_order: 0.65, assignment: 0.80}}
        set 26:
          {population: 3000, selection: {tournament_size: 15}, mutation: {assignment: 0.15, swap: 0.05},
           crossover: {single_point: 0.65, job_order: 0.95, assignment: 0.95}}
        set 27:
          {population: 3000, selection: {tournament_size: 30}, mutation: {assignment: 0.05, swap: 0.10},
           crossover: {single_point: 0.80, job_order: 0.65, assignment: 0.80}}
        set 28:
          {population: 3000, selection: {tournament_size: 15}, mutation: {assignment: 0.10, swap: 0.15},
           crossover: {single_point: 0.65, job_order: 0.65, assignment: 0.95}}
        set 29:
          {population: 2000, selection: {tournament_size: 20}, mutation: {assignment: 0.05, swap: 0.10},
           crossover: {single_point: 0.65, job_order: 0.65, assignment: 0.95}}
        set 30:
          {population: 1000, selection: {tournament_size: 5}, mutation: {assignment: 0.05, swap: 0.15},
           crossover: {single_point: 0.80, job_order: 0.65, assignment: 0.80}}
        set 31:
          {population: 2000, selection: {tournament_size: 30}, mutation: {assignment: 0.15, swap: 0.05},
           crossover: {single_point: 0.65, job_order: 0.80, assignment: 0.65}}
        set 32:
          {population: 1000, selection: {tournament_size: 10}, mutation: {assignment: 0.15, swap: 0.15},
           crossover: {single_point: 0.80, job_order: 0.95, assignment: 0.65}}
        set 33:
          {population: 1000, selection: {tournament_size: 10}, mutation: {assignment: 0.05, swap: 0.15},
           crossover: {single_point: 0.95, job_order: 0.95, assignment: 0.65}}
        set 34:
          {population: 3000, selection: {tournament_size: 15}, mutation: {assignment: 0.15, swap: 0.10},
           crossover: {single_point: 0.65, job_order: 0.80, assignment: 0.80}}
        set 35:
          {population: 3000, selection: {tournament_size: 45}, mutation: {assignment: 0.15, swap: 0.05},
           crossover: {single_point: 0.80, job_order: 0.80, assignment: 0.65}}
        set 36:
          {population: 3000, selection: {tournament_size: 30}, mutation: {assignment: 0.15, swap: 0.15},
           crossover: {single_point: 0.65, job_order: 0.95, assignment: 0.95}}
        set 37:
          {population: 3000, selection: {tournament_size: 15}, mutation: {assignment: 0.15, swap: 0.05},
           crossover: {single_point: 0.80, job_order: 0.80, assignment: 0.65}}
        set 38:
          {population: 2000, selection: {tournament_size: 10}, mutation: {assignment: 0.10, swap: 0.15},
           crossover: {single_point: 0.95, job_order: 0.95, assignment: 0.65}}
        set 39:
          {population: 1000, selection: {tournament_size: 15}, mutation: {assignment: 0.05, swap: 0.10},
           crossover: {single_point: 0.80, job_order: 0.65, assignment: 0.65}}
        set 40:
          {population: 1000, selection: {tournament_size: 5}, mutation: {assignment: 0.05, swap: 0.05},
           crossover: {single_point: 0.95, job_order: 0.65, assignment: 0.95}}
