<?xml version="1.0" encoding="UTF-8"?>
<!-- Makes a Fast DDS participant receive over loopback UDP, and not through shared memory.
     It is for discovery that is kept to one machine; docs/your-stack.md says why and how. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <participant profile_name="loopback" is_default_profile="true">
    <rtps>
      <defaultUnicastLocatorList>
        <locator><udpv4><address>127.0.0.1</address></udpv4></locator>
      </defaultUnicastLocatorList>
    </rtps>
  </participant>
</profiles>
