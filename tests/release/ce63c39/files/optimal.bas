NAME          exactlp
 XU b         cap
 XL c         link
 UL a         _dummy_
 UL d         _dummy_
ENDATA
