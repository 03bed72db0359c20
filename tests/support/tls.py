"""A private certificate authority, with certificates for a loopback server and a client."""

import trustme


class Certificates:
    def __init__(self, folder, *server_names):
        folder.mkdir(parents=True, exist_ok=True)
        # InfluxDB 1.6 and the others all take RSA.
        authority = trustme.CA(key_type=trustme.KeyType.RSA)
        self.ca, self.server = folder / "ca.pem", folder / "server.pem"
        self.client_cert, self.client_key = folder / "client.crt", folder / "client.key"
        authority.cert_pem.write_to_path(self.ca)
        server = authority.issue_cert(*server_names or ["127.0.0.1"], key_type=trustme.KeyType.RSA)
        server.private_key_and_cert_chain_pem.write_to_path(self.server)
        client = authority.issue_cert("site.example")
        client.cert_chain_pems[0].write_to_path(self.client_cert)
        client.private_key_pem.write_to_path(self.client_key)
