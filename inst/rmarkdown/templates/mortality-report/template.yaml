name: Mortality report
description: >
  A scheme's reserve, capital and life expectancies, what could change them, and
  the projection that they rest on.
create_dir: false
