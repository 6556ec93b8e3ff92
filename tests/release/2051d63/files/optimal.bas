NAME          exactlp
 XU b         cap
 XU c         link
 UL a         _dummy_
 UL d         _dummy_
ENDATA
