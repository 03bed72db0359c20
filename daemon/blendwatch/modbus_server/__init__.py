"""A read-only Modbus TCP server, from which a PLC or SCADA takes each tank's figures."""
