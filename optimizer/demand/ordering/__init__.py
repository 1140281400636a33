"""What a reorder point and an order quantity achieve (Axsäter, Inventory Control, chapter 5).

The position is shelf + due in − owed. Whatever it is now will be on the shelf after one lead time, less the demand X
meanwhile. So each measure of a rule is the mean, over the positions that it keeps, of the one-for-one measure.
"""
