layout: star
files: {updates: ""}
