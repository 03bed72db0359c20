"""A real nginx in front of the dashboard."""

from support.servers import Server, program

# The headers that Debian's /etc/nginx/proxy_params sets. `$host` has no port.
_HEADERS = {
    "Host": "$host",
    "X-Real-IP": "$remote_addr",
    "X-Forwarded-For": "$proxy_add_x_forwarded_for",
    "X-Forwarded-Proto": "$scheme",
}


class Nginx(Server):
    """Serves `upstream` under /fuel/, and an empty page at /other, on `port` and `second_port`."""

    def __init__(self, folder, upstream, second_port):
        super().__init__(folder)
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        (folder / "nginx.conf").write_text(
            f"""daemon off; master_process off; pid nginx.pid; events {{}}
            http {{
                access_log off; {" ".join(f"{kind}_temp_path {kind};" for kind in kinds)}
                server {{
                    listen 127.0.0.1:{self.port}; listen 127.0.0.1:{second_port};
                    location /other {{ default_type text/html; return 200 "<p>Other</p>"; }}
                    location /fuel/ {{
                        proxy_pass {upstream}/;
                        {" ".join(f"proxy_set_header {k} {v};" for k, v in _HEADERS.items())}
                    }}
                }}
            }}"""
        )

    def command(self):
        return [program("nginx"), "-e", "stderr", "-p", f"{self.folder}/", "-c", "nginx.conf"]
