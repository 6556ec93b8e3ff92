Optimal - objective value 34.22772277
      0 protein               40              0.44554455
      1 fibre                 17                       0
      2 weight                10               1.7772277
      3 fat                    3             -0.42574257
      0 barley         6.4851485                       0
      1 oats            4.009901                       0
      2 soy                    2            -0.044554455
      3 fish                   0               14.212871
      4 credit        -2.4950495                       0
