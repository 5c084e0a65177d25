"""What each job runs. Tasks stay in separate modules, as a recipe key covers a whole module."""
