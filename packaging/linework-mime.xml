<?xml version="1.0" encoding="UTF-8"?>
<!-- For systems whose shared-mime-info does not know glTF. -->
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="model/gltf-binary">
    <comment>glTF model</comment>
    <magic>
      <match type="string" offset="0" value="glTF"/>
    </magic>
    <glob pattern="*.glb"/>
  </mime-type>
  <mime-type type="model/gltf+json">
    <comment>glTF model</comment>
    <sub-class-of type="application/json"/>
    <glob pattern="*.gltf"/>
  </mime-type>
</mime-info>
