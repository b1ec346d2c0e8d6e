"""The controller node, through which every motion and every stop passes."""
