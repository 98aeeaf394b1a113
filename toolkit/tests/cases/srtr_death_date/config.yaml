layout: srtr
files: {updates: ""}
