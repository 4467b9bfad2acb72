"""From the lines on a drawing's layers to a floor. DXF and SVG share every step here."""
