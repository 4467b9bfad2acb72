"""The same model on Dirac measures. Points have three coordinates, with zeros for those unused."""
