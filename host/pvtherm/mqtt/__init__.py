"""MQTT on the host: URLs, topics, messages, the client and the embedded broker."""
