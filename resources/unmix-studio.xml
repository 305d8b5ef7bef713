<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-unmix-project">
    <comment>Unmix Studio project</comment>
    <sub-class-of type="application/zip"/>
    <generic-icon name="audio-x-generic"/>
    <glob pattern="*.unmix"/>
  </mime-type>
</mime-info>
