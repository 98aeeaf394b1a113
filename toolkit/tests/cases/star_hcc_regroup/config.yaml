layout: star
regroup: {HCC: {EXC_HCC: HCC}}
files: {updates: ""}
