"""Banks' exports, under their own headings, as tables of ours."""
