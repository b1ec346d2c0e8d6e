"""Starting the nodes together: the graph, its launch description and the demo."""
