"""The network link: DNS, NTP, TLS, MQTT, and the messages that go to the broker."""
