# Reruns the SPAM paper on its real data. Copy this file into config/stocks/, then
#   pandalus run --stock sept_iles
# The data state no licence, so they are not shipped. They are downloaded once, from a pinned
# commit of their owners' repository, and kept in downloads/ beside this file.
name: Sept-Îles shrimp
source: Fisheries and Oceans Canada; the inputs of Drouineau et al. 2012, less their last year

lengths:
  catch:
    - url: https://raw.githubusercontent.com/mathieu-desgagnes/modele_crevette_drouineau2012/77dc25bbc764a0abf4955cd787a63bcdda3a2392/data/drou2012/dfl_comm.csv
      sha256: e7ba75ba2dd2b3cc383ef690af9110e211855d51c5bc4e10008f54942d5f7dc6
    - url: https://raw.githubusercontent.com/mathieu-desgagnes/modele_crevette_drouineau2012/77dc25bbc764a0abf4955cd787a63bcdda3a2392/data/drou2012/nbMes_comm.csv
      sha256: 7cdd7ec1de016fcefaff87336c76e2ed7527a23a0e42fc07c509dfda899fc6e1
    - url: https://raw.githubusercontent.com/mathieu-desgagnes/modele_crevette_drouineau2012/77dc25bbc764a0abf4955cd787a63bcdda3a2392/data/drou2012/effort_comm.csv
      sha256: 4f32b32c415657064cabe7da0e2719a6f46d0c945b8a0a16ac383240d3e1d7ce
  survey:
    - url: https://raw.githubusercontent.com/mathieu-desgagnes/modele_crevette_drouineau2012/77dc25bbc764a0abf4955cd787a63bcdda3a2392/data/drou2012/dfl_rel.csv
      sha256: 03de29aba63c79e1717cde77fc1081cb270b9f105f956ef348488e39dc00adca
    - url: https://raw.githubusercontent.com/mathieu-desgagnes/modele_crevette_drouineau2012/77dc25bbc764a0abf4955cd787a63bcdda3a2392/data/drou2012/nbMes_rel.csv
      sha256: 0bc0843c7059ecc518b0cd1e72bde29d88354613beb26db0b354ca175a4d4d1a
  season_codes: {spring: 1, summer: 2, fall: 3, winter: 4}
  stage_codes: {primiparous: primi, multiparous: multi, female: femelles}
  headers: {measured: nb}
  unsplit: [fall] # all of the fall's females are written under multi

runs:
  base: {model: spam}
