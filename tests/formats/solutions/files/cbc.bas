NAME          blend       VALUES
 XL barley         protein     6.4851485149
 XL oats           weight     4.0099009901
 UL soy      _dummy_     2.          
 XU credit         fat      -2.4950495 
ENDATA
