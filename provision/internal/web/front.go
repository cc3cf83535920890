package web

// A Front is what the front page tells a visitor who is not signed in.
type Front struct {
	URL, ProviderKey string
	// Signup is set if guests need no invite, and ByEmail if spotr signup works.
	Signup, ByEmail bool
}

var frontPage = NewPage[Front](templates, nil, "front.html")

func (s *Site) front(r *Request) error {
	if r.User.Name != "" {
		return r.Redirect(homeOf(r.User))
	}
	return frontPage.Render(r, "Welcome", s.Front())
}
